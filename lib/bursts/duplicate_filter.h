#pragma once

#include "bursts/waveform.h"
#include <list>

namespace gr::nbmlgd::bursts {

/// Keeps the recent bursts, and tells which are copies of one transmission or no burst at all.
class DuplicateFilter
{
public:
    struct Entry {
        Placement placement; ///< with its times in symbols, and its frequency in the whole band
        int64_t due;         ///< the sample at which it will be read
        bool is_pending = true, is_reported = false;
        std::optional<std::vector<uint8_t>> payload = {}; ///< if it was reported as good
    };

    DuplicateFilter(const Waveform& waveform, const Band& band) : d_waveform(waveform), d_band(band)
    {
    }

    /// Whether a candidate is an announced burst's own preamble, or a chance match in its data.
    bool explains(double anchor, double frequency, float lead) const;
    /// The entry stays until it is closed and forget_before() passes its end.
    Entry& add(const Placement& placement, int64_t due);
    void forget_before(double symbol);
    void clear() { d_entries.clear(); }

    /// The stronger copy that is read last, if one is still to be read. A burst waits for it.
    const Entry* stronger_copy(const Entry& entry) const;
    /// From when later bursts lie too thickly on this one for it to be whole, in symbols.
    std::optional<double> buried_from(const Entry& entry) const;
    bool has_good_copy(const Entry& entry) const;
    /// Notes how a burst was read, and says whether that is news.
    bool close(Entry& entry, const Burst& burst);

private:
    bool share_a_channel(const Placement& a, const Placement& b) const;
    /// Whether one could be the other's image, alias or product of clipping.
    bool is_spurious_pair(const Placement& a, const Placement& b) const;
    /// Whether clipping puts the data of `strong` at the frequency of `weak`.
    bool is_clipping_product(const Placement& strong, const Placement& weak) const;
    /// In symbol rates from the stream's zero.
    double frequency(const Placement& burst) const;
    /// Whether a header may be nothing but some other burst's symbols.
    bool may_be_chance(const Entry& entry) const;
    /// Whether they look like copies before their payloads are known.
    bool are_alike(const Entry& a, const Entry& b) const;

    const Waveform& d_waveform;
    const Band d_band;
    std::list<Entry> d_entries;
};

} // namespace gr::nbmlgd::bursts
