#pragma once

#include "streams/sync_search.h"
#include "streams/track.h"

namespace gr::nbmlgd::streams {

/// From a candidate to a track, in two steps, of which the first needs no later sample.
class Acquisition
{
public:
    explicit Acquisition(MatchedFilter& filter) : d_filter(filter) {}

    /// Refines time and frequency on the sync word. Gives nothing if noise could fit as well.
    std::optional<Candidate> refine(const History& history, Candidate candidate);
    /// Finds the clock, the carrier and the sense of the spectrum, from the fixed pilots and the
    /// next sync word. Only the period's first `length` symbols exist.
    std::optional<Track> confirm(const History& history, Candidate candidate, size_t length);

private:
    Clock find_clock(double start) const;

    MatchedFilter& d_filter;
    CarrierSearch d_carriers;
    Symbols d_symbols = Symbols(seen_symbols);
};

} // namespace gr::nbmlgd::streams
