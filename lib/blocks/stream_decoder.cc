#include <gnuradio/nbmlgd/stream_decoder.h>
#include "blocks/bit_watch.h"
#include "blocks/frame_block.h"
#include "blocks/frame_sync.h"
#include "blocks/pacer.h"
#include "blocks/scaled_decoder.h"
#include "blocks/statistics.h"
#include "core/require.h"
#include <boost/thread/thread.hpp>
#include <array>
#include <cfloat>
#include <deque>
#include <utility>

namespace gr::nbmlgd {

using namespace blocks;

namespace {

const char* block_name(Format format)
{
    return format == Format::likelihoods ? "symbol_decoder_fb"
           : format == Format::float32   ? "decoder_fb"
                                         : "decoder_bb";
}

class stream_decoder_impl : public stream_decoder, public frame_block
{
public:
    stream_decoder_impl(const Decoder& decoder, Format format, const StreamOptions& options)
        : block(block_name(format), io_signature::make(1, 1, item_bytes(format)),
                io_signature::make(1, 1, 1)),
          frame_block(decoder.frame_items(format),
                      FrameLayout(decoder.code()->message_bits(), options.packed),
                      decoder.preferred_batch() * options.threads, options.length_tag),
          d_bits(decoder), d_format(format), d_options(options),
          d_sync_key(pmt::intern(options.sync_tag)), d_sync(d_in.values, options.frames_per_sync)
    {
        message_port_register_out(d_statistics.port);
        if (options.min_rate)
            d_pacer.emplace(options.min_rate);
    }

    int max_iterations() const override { return d_bits.decoder().max_iterations(); }
    void set_max_iterations(int64_t limit) override { d_bits.decoder().set_max_iterations(limit); }

    bool start() override
    {
        d_sync.restart();
        return frame_block::start();
    }

    int general_work(int noutput_items, gr_vector_int& available, gr_vector_const_void_star& in,
                     gr_vector_void_star& out) override
    {
        if (d_options.sync_tag.empty()) {
            const size_t frames = ready_frames(noutput_items, available[0]);
            decode(Frames::of(in[0], d_format, frames), d_in.items(frames), out[0]);
            return finish_frames(frames);
        }
        const std::vector<tag_t>& tags = input_tags(available[0]);
        d_marks.clear();
        d_starts.clear();
        for (const tag_t& tag : tags)
            if (pmt::eq(tag.key, d_sync_key))
                d_marks.push_back(tag.offset - nitems_read(0));
        const size_t consumed =
            d_sync.find(d_marks, available[0], capacity(noutput_items), d_starts);
        decode(Frames::of(in[0], d_format, d_starts.size()).starting_at(d_starts.data()), consumed,
               out[0]);
        forward_synced_tags(tags, consumed);
        consume_each(consumed);
        return d_out.advance(d_starts.size());
    }

private:
    /// The frames lie in `consumed` items.
    void decode(Frames frames, size_t consumed, void* out)
    {
        if (!frames.count)
            return;
        frames = frames.with_sign(d_options.sign());
        if (d_pacer)
            frames = frames.due_by(d_pacer->begin(consumed, frames.count));
        // A batch of noise can take minutes. GNU Radio stops a flowgraph by interrupting its
        // threads, and the batch is then left unconsumed.
        auto* bytes = static_cast<uint8_t*>(out);
        const FrameStatus* status =
            d_bits.decode(frames, scales_of(frames), d_options.threads,
                          d_options.packed ? room_for(frames.count) : bytes, *d_logger,
                          boost::this_thread::interruption_point);
        if (d_options.packed)
            pack(frames.count, bytes);
        if (d_format == Format::hard_bits)
            for (size_t f = 0; f < frames.count; f++)
                d_watch.observe(static_cast<const uint8_t*>(frames.data) +
                                    (frames.starts ? frames.starts[f] : d_in.item(f)),
                                d_in.values, *d_logger);
        for (size_t f = 0; f < frames.count; f++) {
            const uint64_t offset = nitems_written(0) + d_out.item(f);
            add_item_tag(0, offset, d_ok_key, pmt::from_bool(status[f].ok));
            add_item_tag(0, offset, d_iterations_key, number(status[f].iterations));
            if (is_open(frames.sign()))
                add_item_tag(0, offset, d_inverted_key, pmt::from_bool(status[f].inverted));
            // Tagged Stream to PDU keeps the last tag of each key, so no later frame may have this.
            if (!status[f].ok)
                add_item_tag(0, offset, d_failed_key, pmt::PMT_T);
            if (status[f].hurried)
                add_item_tag(0, offset, d_hurried_key, pmt::PMT_T);
        }
        d_statistics.add(status, frames.count);
        if (!pmt::is_null(message_subscribers(d_statistics.port))) {
            const Code& code = *d_bits.decoder().code();
            message_port_pub(d_statistics.port,
                             d_statistics.message(estimate_snr_db(code, frames), code.rate()));
        }
        if (d_pacer)
            d_pacer->end(frames.count >= std::min(capacity(INT32_MAX), filled_lanes), *d_logger);
    }

    /// Each frame's `llr_scale`, from a tag on its first value. It is empty if none counts.
    const std::vector<float>& scales_of(const Frames& frames)
    {
        d_scales.clear();
        if (!d_bits.takes_scales(d_format))
            return d_scales;
        const auto start = [&](size_t f) {
            return nitems_read(0) + (frames.starts ? frames.starts[f] : d_in.item(f));
        };
        get_tags_in_range(d_scale_tags, 0, start(0), start(frames.count - 1) + 1, d_scale_key);
        size_t f = 0;
        for (const tag_t& tag : d_scale_tags) {
            while (f + 1 < frames.count && start(f) < tag.offset)
                f++;
            const bool is_number = pmt::is_real(tag.value) || pmt::is_integer(tag.value);
            const double scale = is_number ? pmt::to_double(tag.value) : 0;
            if (start(f) == tag.offset && scale >= FLT_MIN && scale <= FLT_MAX) {
                d_scales.resize(frames.count);
                d_scales[f] = scale;
            }
        }
        return d_scales;
    }

    /// Tags share the usual numbers, since making one for each frame slows the fastest decoders.
    pmt::pmt_t number(size_t value)
    {
        if (value >= d_numbers.size())
            return pmt::from_long(value);
        return d_numbers[value] ? d_numbers[value] : d_numbers[value] = pmt::from_long(value);
    }

    /// Where the bits of these frames go, behind those that did not fill a byte last time.
    uint8_t* room_for(size_t frames)
    {
        d_unpacked.resize(std::max(d_unpacked.size(), 8 * d_out.items(frames)));
        return &d_unpacked[d_out.phase];
    }

    void pack(size_t frames, uint8_t* bytes)
    {
        const size_t whole = d_out.item(frames);
        pack_symbols(d_unpacked.data(), whole, 8, bytes);
        if (whole && d_out.items(frames) > whole)
            std::copy_n(&d_unpacked[8 * whole], 8, d_unpacked.begin());
    }

    /// A tag belongs to the last frame that starts at or before it. A tag between frames, on a
    /// preamble say, goes to the first bit of the next.
    void forward_synced_tags(const std::vector<tag_t>& tags, size_t consumed)
    {
        const uint64_t first = nitems_read(0);
        for (; !d_starts.empty() && !d_waiting.empty(); d_waiting.pop_front())
            forward_tag(d_waiting.front(), 0, 0);
        for (const tag_t& tag : tags) {
            const size_t position = tag.offset - first;
            if (position >= consumed)
                break;
            const size_t next =
                std::upper_bound(d_starts.begin(), d_starts.end(), position) - d_starts.begin();
            if (next && position - d_starts[next - 1] < d_in.values)
                forward_tag(tag, position - d_starts[next - 1], next - 1);
            else if (next < d_starts.size())
                forward_tag(tag, 0, next);
            else
                d_waiting.push_back(tag);
        }
        if (d_waiting.size() > max_waiting_tags) {
            if (!std::exchange(d_warned_of_tags, true))
                d_logger->warn("no '{}' tag among the last {} tags; dropping the oldest",
                               d_options.sync_tag, max_waiting_tags);
            d_waiting.erase(d_waiting.begin(), d_waiting.end() - max_waiting_tags);
        }
    }

    static constexpr size_t max_waiting_tags = 65536;
    /// With this many frames in a call, no decoder is far from its full speed.
    static constexpr size_t filled_lanes = 16;

    ScaledDecoder d_bits;
    const Format d_format;
    const StreamOptions d_options;
    const pmt::pmt_t d_sync_key,
        d_ok_key = pmt::mp("ok"), d_iterations_key = pmt::mp("iterations"),
        d_failed_key = pmt::mp("failed"), d_hurried_key = pmt::mp("hurried"),
        d_inverted_key = pmt::mp("inverted"), d_scale_key = pmt::mp("llr_scale");
    std::vector<tag_t> d_scale_tags;
    std::vector<float> d_scales;
    std::array<pmt::pmt_t, 64> d_numbers;
    std::vector<uint8_t> d_unpacked;
    BitWatch d_watch{"Put Unpack K Bits before the decoder, or for soft bits set hard=False."};
    FrameSync d_sync;
    std::vector<size_t> d_marks, d_starts;
    std::deque<tag_t> d_waiting;
    bool d_warned_of_tags = false;
    Statistics d_statistics;
    std::optional<Pacer> d_pacer;
};

} // namespace

stream_decoder::sptr stream_decoder::make(const Decoder& decoder, Format format,
                                          const StreamOptions& options)
{
    decoder.require_input(format, options.sign());
    require_range("threads", options.threads, 1, Decoder::thread_limit);
    require_range("frames_per_sync", options.frames_per_sync, 0, INT32_MAX);
    require(options.min_rate >= 0 && std::isfinite(options.min_rate), Argument{"min_rate"},
            " must be a number of items a second, or 0 for none, not ", options.min_rate);
    return gnuradio::make_block_sptr<stream_decoder_impl>(decoder, format, options);
}

} // namespace gr::nbmlgd
