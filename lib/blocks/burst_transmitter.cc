#include <gnuradio/nbmlgd/burst_blocks.h>
#include <gnuradio/nbmlgd/burst_modem.h>
#include "blocks/backlog_watch.h"
#include "blocks/guarded.h"
#include "blocks/messages.h"
#include "blocks/radio_time.h"
#include "core/aligned.h"
#include <deque>

namespace gr::nbmlgd {

using namespace blocks;

namespace {

/// A PDU that has been checked.
struct Request {
    std::vector<uint8_t> payload;
    std::vector<std::pair<pmt::pmt_t, pmt::pmt_t>> tags; ///< for the first sample
};

/// A burst on its way out: its signal, and then its silence.
class Outgoing
{
public:
    Outgoing(BurstSignal signal, const TransmitterSettings& settings)
        : d_signal(std::move(signal)),
          d_left(round_up(d_signal.length() + settings.gap, settings.pad_to))
    {
    }

    size_t left() const { return d_left; }

    /// Writes up to `room` samples, and says how many.
    template <class Sample>
    size_t write(Sample* out, size_t room)
    {
        if (d_used == d_piece.size()) {
            d_piece = d_signal.next();
            d_used = 0;
        }
        const size_t count = std::min(room, d_piece.empty() ? d_left : d_piece.size() - d_used);
        if (d_piece.empty()) {
            std::fill_n(out, count, 0);
        } else {
            std::transform(&d_piece[d_used], &d_piece[d_used] + count, out, [](gr_complex x) {
                if constexpr (std::is_same_v<Sample, float>)
                    return x.real();
                else
                    return x;
            });
            d_used += count;
        }
        d_left -= count;
        return count;
    }

private:
    BurstSignal d_signal;
    size_t d_left, d_used = 0;
    std::vector<gr_complex> d_piece;
};

const TransmitterSettings& checked(const TransmitterSettings& settings)
{
    constexpr size_t most_silence = 1'000'000'000;
    require_range("the symbols of the lead-in", settings.lead_in, 0,
                  BurstModulator::longest_lead_in);
    require_range("gap", settings.gap, 0, most_silence);
    require_range("pad_to", settings.pad_to, 1, most_silence);
    return settings;
}

class burst_transmitter_impl : public burst_transmitter
{
public:
    burst_transmitter_impl(BurstFormat::sptr format, size_t mode,
                           const TransmitterSettings& settings)
        : block("burst_transmitter", io_signature::make(0, 0, 0),
                io_signature::make(1, 1, settings.band.real ? sizeof(float) : sizeof(gr_complex))),
          d_format(std::move(format)), d_settings(checked(settings)),
          d_modulator({d_format, mode, settings.band}),
          d_length_key(settings.length_tag.empty() ? pmt::PMT_NIL : pmt::mp(settings.length_tag))
    {
        message_port_register_in(d_in);
        set_msg_handler(d_in, [this](const pmt::pmt_t& message) { accept(message); });
    }

    void set_mode(size_t mode) override
    {
        const BurstModulator changed(d_format, mode, d_settings.band);
        d_modulator.update([&](BurstModulator& modulator) { modulator = changed; });
    }

    // When a source gives nothing, the scheduler sleeps until the next message, or ends the block
    // if the sender of the messages has ended.
    int general_work(int room, gr_vector_int&, gr_vector_const_void_star&,
                     gr_vector_void_star& outputs) override
    {
        // The sender's last message may have come just after the scheduler emptied the queue.
        while (const pmt::pmt_t message = delete_head_nowait(d_in))
            accept(message);
        // A new start and lock() both empty the buffers, and then the burst begins again.
        if (nitems_written(0) != d_written)
            d_burst.reset();
        d_written = nitems_written(0);
        return d_settings.band.real ? fill(static_cast<float*>(outputs[0]), room)
                                    : fill(static_cast<gr_complex*>(outputs[0]), room);
    }

private:
    template <class Sample>
    int fill(Sample* out, int room)
    {
        int given = 0;
        while (given < room && !d_requests.empty()) {
            if (!d_burst)
                begin_burst(d_requests.front());
            const size_t count = d_burst->write(out + given, room - given);
            given += count;
            d_written += count;
            if (!d_burst->left()) {
                add_item_tag(0, d_written - 1, d_end_key, pmt::PMT_T);
                d_requests.pop_front();
                d_burst.reset();
            }
        }
        if (given || !d_settings.continuous)
            return given;
        std::fill_n(out, room, 0);
        d_written += room;
        return room;
    }

    void accept(const pmt::pmt_t& message)
    {
        try {
            require_pdu(message, pmt::is_u8vector, "bytes");
            const size_t bytes =
                require_range("its length in bytes", pmt::length(pmt::cdr(message)), 1,
                              BurstFormat::max_payload_bytes);
            d_requests.push_back(
                {pmt::u8vector_elements(pmt::cdr(message)), radio_tags(pmt::car(message))});
            d_backlog.observe(d_requests.size(), bytes, *d_logger);
        } catch (const std::exception& error) {
            d_logger->warn("dropped a message: {}", error.what());
        }
    }

    /// The entries that are meant for a sink: tx_time, tx_freq and the like. Others, such as the
    /// rx_time of a packet that is sent on, would mislead the blocks that follow.
    decltype(Request::tags) radio_tags(const pmt::pmt_t& metadata) const
    {
        decltype(Request::tags) tags;
        for (pmt::pmt_t rest = metadata; pmt::is_pair(rest); rest = pmt::cdr(rest)) {
            const pmt::pmt_t key = pmt::caar(rest), value = pmt::cdar(rest);
            const std::string name = pmt::is_symbol(key) ? pmt::symbol_to_string(key) : "";
            const bool is_ours = key == d_start_key || key == d_end_key || key == d_length_key;
            if (name == "tx_time") {
                const std::optional<RadioTime> time = RadioTime::read(value);
                require(time.has_value(), "its tx_time must be a time from 0 on: seconds, or a "
                                          "tuple of whole seconds and their fraction");
                tags.emplace_back(key, time->tuple());
            } else if (name.rfind("tx_", 0) == 0 && !is_ours) {
                tags.emplace_back(key, value);
            }
        }
        return tags;
    }

    void begin_burst(const Request& request)
    {
        d_burst.emplace(d_modulator.get().signal(request.payload.data(), request.payload.size(),
                                                 d_settings.lead_in),
                        d_settings);
        add_item_tag(0, d_written, d_start_key, pmt::PMT_T);
        if (!pmt::is_null(d_length_key))
            add_item_tag(0, d_written, d_length_key, pmt::from_long(d_burst->left()));
        for (const auto& [key, value] : request.tags)
            add_item_tag(0, d_written, key, value);
    }

    const BurstFormat::sptr d_format;
    const TransmitterSettings d_settings;
    Guarded<BurstModulator> d_modulator;
    const pmt::pmt_t d_length_key;
    const pmt::pmt_t d_in = pmt::mp("in"), d_start_key = pmt::mp("tx_sob"),
                     d_end_key = pmt::mp("tx_eob");
    BacklogWatch d_backlog{"Send packets more slowly, or raise the sample rate."};
    std::deque<Request> d_requests; // the first stays until all of its burst is out
    std::optional<Outgoing> d_burst;
    uint64_t d_written = 0; // of the stream
};

} // namespace

burst_transmitter::sptr burst_transmitter::make(BurstFormat::sptr format, size_t mode,
                                                double samples_per_symbol,
                                                const std::string& length_tag)
{
    return make(std::move(format), mode,
                TransmitterSettings{Band::per_symbol(samples_per_symbol), length_tag});
}

burst_transmitter::sptr burst_transmitter::make(BurstFormat::sptr format, size_t mode,
                                                const TransmitterSettings& settings)
{
    return gnuradio::make_block_sptr<burst_transmitter_impl>(std::move(format), mode, settings);
}

} // namespace gr::nbmlgd
