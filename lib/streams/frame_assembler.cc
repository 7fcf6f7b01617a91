#include "streams/frame_assembler.h"
#include <numeric>

namespace gr::nbmlgd::streams {
namespace {

/// Of a group's bits. It is given if this share was not silent. Without interleaving, what is
/// missing lies in one piece, and the second share must have come.
constexpr double least_heard = 0.5, least_received = 0.9;

} // namespace

FrameAssembler::FrameAssembler(const StreamLayout& layout, Constellation constellation)
    : d_layout(layout), d_demapper(constellation.points()), d_period_llrs(layout.period_bits),
      d_group_llrs(layout.group_bits)
{
    const Symbols& points = constellation.points();
    for (size_t label = 1; label < points.size(); label++)
        d_least_distance = std::min(d_least_distance, power(points[label] - points[0]));
}

void FrameAssembler::add(uint64_t period, const PeriodData& data)
{
    const size_t symbols = data.weights.size(), bits = d_layout.point_bits;
    const uint64_t first_bit = period * d_layout.period_bits;
    if (!d_last_period || period <= *d_last_period) {
        d_group = d_layout.group_from(first_bit);
        d_written = d_received = d_heard = d_snr_sum = 0;
        d_next_frame.reset();
    }
    d_last_period = period;

    float* __restrict llrs = d_period_llrs.data();
    d_demapper.llrs(data.weighted.data(), data.weights.data(), symbols, llrs);
    const uint8_t* __restrict scrambler = Period::scrambler(period % Period::cycle);
    for (size_t i = 0; i < symbols * bits; i++)
        llrs[i] *= 1 - 2 * scrambler[i];

    // The weights change slowly, so one in each run gives their mean.
    const auto for_each_run = [&](auto visit) {
        Period::for_each_run([&](size_t, size_t datum, size_t count, size_t pilot) {
            if (datum < symbols)
                visit(datum, std::min(count, symbols - datum),
                      data.runs[pilot] == PeriodData::Run::silent);
        });
    };
    double sum = 0, heard = 1e-9;
    for_each_run([&](size_t datum, size_t count, bool is_silent) {
        sum += is_silent ? 0 : count * data.weights[datum + count / 2];
        heard += is_silent ? 0 : count;
    });
    for_each_run([&](size_t datum, size_t count, bool is_silent) {
        place(first_bit + datum * bits, llrs + datum * bits, count * bits, is_silent, sum / heard);
    });
    // Where a signal stops is known only to a few symbols, and no later period adds to this group.
    if (data.is_cut &&
        d_layout.first_bit(d_group) + d_layout.group_bits <= first_bit + d_layout.period_bits)
        close_group();
}

void FrameAssembler::place(uint64_t bit, const float* llrs, size_t count, bool is_silent, float snr)
{
    for (const uint64_t first = bit, end = bit + count; bit < end;) {
        if (bit >= d_layout.first_bit(d_group) + d_layout.group_bits) {
            close_group();
            d_group = d_layout.group_at(bit);
        }
        const uint64_t start = d_layout.first_bit(d_group);
        if ((bit = std::max(bit, start)) >= end)
            break;
        const size_t offset = bit - start,
                     own = std::min<uint64_t>(end - bit, d_layout.group_bits - offset);
        std::fill(d_group_llrs.begin() + d_written, d_group_llrs.begin() + offset, 0);
        std::copy_n(llrs + (bit - first), own, &d_group_llrs[offset]);
        d_written = offset + own;
        d_received += own;
        d_heard += is_silent ? 0 : own;
        d_snr_sum += is_silent ? 0 : own * double(snr);
        bit += own;
        if (d_written == d_layout.group_bits)
            close_group();
    }
}

void FrameAssembler::close_group()
{
    const size_t bits = d_layout.group_bits, interleave = d_layout.interleave;
    if (d_heard > least_heard * bits && d_snr_sum > 0 &&
        (interleave > 1 || d_received >= least_received * bits)) {
        std::fill(d_group_llrs.begin() + d_written, d_group_llrs.end(), 0);
        out.llrs.resize(out.llrs.size() + bits);
        float* own = &out.llrs[out.llrs.size() - bits];
        d_layout.for_each_piece([&](size_t to, size_t from, size_t count) {
            std::copy_n(&d_group_llrs[from], count, own + to);
        });
        const float snr = d_snr_sum / d_heard, snr_db = 10 * std::log10(snr);
        const uint64_t first = d_group * interleave;
        for (size_t frame = 0; frame < interleave; frame++)
            out.frames.push_back({first + frame, snr_db, d_least_distance * snr});
        lost += first - d_next_frame.value_or(first);
        frames += interleave;
        d_next_frame = first + interleave;
    }
    d_written = d_received = d_heard = d_snr_sum = 0;
}

} // namespace gr::nbmlgd::streams
