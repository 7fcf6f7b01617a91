#pragma once

#include "framing/header_search.h"
#include "modem/cleaner.h"
#include "modem/decoder_shelf.h"
#include "modem/psk/turbo.h"
#include "modem/waveform.h"

namespace gr::nbmlgd {

/// What only a hard burst needs. It is told nothing about the channel.
class Rescue
{
public:
    Rescue(const BurstFormat& format, const BurstDecoder& decoder, const Pulse& pulse);

    struct Header {
        BurstHeader header;
        double time; ///< of the preamble's first symbol
        double frequency, power;
        bool is_certain;
    };
    std::optional<Header> header(const History& history, const Candidate& candidate);

    /// Gives the best of its attempts, or nothing if it had no time for any.
    std::optional<Reception> payload(const History& history, const Announcement& burst,
                                     const BurstLayout& layout, const Effort& effort);
    /// Gives the payload if the CRC finds it among the likeliest codewords.
    std::optional<Packet> search(const BurstLayout& layout, const std::vector<float>& soft_bits,
                                 const Effort& effort);
    /// Measures a burst whose symbols are all known, and equalizes them.
    void describe(const History& history, const Announcement& burst, const BurstLayout& layout,
                  Reception& reception);

private:
    /// A burst's samples, with or without cleaning.
    struct View {
        Carrier carrier;
        Observation observation;
        bool is_changed;
    };
    enum class Samples { cleaned, untouched };

    View look(const History& history, const Announcement& burst, const BurstLayout& layout,
              Samples samples);
    Turbo iterate(const Observation& observation, const BurstLayout& layout, const Effort& effort);
    void report(const View& view, const Turbo& turbo, const BurstLayout& layout,
                Reception& reception) const;

    const BurstDecoder& d_decoder;
    const Pulse& d_pulse;
    const HeaderSearch d_headers;
    Cleaner d_cleaner;
    Equalizer d_equalizer;
    DecoderShelf d_turbo_decoders{"auto", {{"llr_scale", 1}}}, d_searchers{"bp-osd"};
};

} // namespace gr::nbmlgd
