#include "decoders/input/evidence_kernels.h"
#include "core/kernel_macros.h"
#include <algorithm>
#include <cmath>
#include <numeric>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "decoders/input/evidence_kernels.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::nbmlgd::decoders::input::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

/// For a vector of bits that starts `offset` bits into a symbol: each bit's symbol, and its mask.
template <size_t lanes>
struct BitPlaces {
    HWY_ALIGN uint8_t symbol[lanes + 8], mask[lanes + 8];
};

/// Zero after the first `count` lanes, and nothing is read there.
template <class D>
HWY_INLINE hn::Vec<D> load_first(D d, const hn::TFromD<D>* from, size_t count)
{
    count = std::min(count, hn::Lanes(d));
#if HWY_ARCH_X86 && HWY_TARGET <= HWY_AVX3
    return hn::MaskedLoad(hn::FirstN(d, count), d, from);
#else
    HWY_ALIGN hn::TFromD<D> padded[hn::MaxLanes(D())] = {};
    std::copy_n(from, count, padded);
    return hn::Load(d, padded);
#endif
}

template <size_t width>
HWY_INLINE SignCount count_signs_of(const int8_t* quantized, const uint8_t* symbols, size_t count)
{
    // One look-up spreads 16 symbols, so a vector holds no more bits than 15 have.
    constexpr size_t most = width == 1 || width == 2 ? 16 : width <= 4 ? 32 : 64;
    const hn::CappedTag<uint8_t, most> d;
    const hn::RebindToSigned<decltype(d)> di;
    constexpr size_t lanes = hn::MaxLanes(d);
    static constexpr auto places = [] {
        BitPlaces<lanes> table{};
        for (size_t i = 0; i < lanes + 8; i++) {
            table.symbol[i] = i / width;
            table.mask[i] = 1 << (width - 1 - i % width);
        }
        return table;
    }();

    const hn::Repartition<uint64_t, decltype(d)> d64;
    auto agreed = hn::Zero(d64), disagreed = agreed;
    auto lowest = hn::Zero(di);
    // After `width` vectors, bits and symbols start together again.
    const auto count_stretch = [&](const int8_t* values, const uint8_t* word) HWY_ATTR {
        auto with = hn::Zero(di), against = with;
        NBMLGD_UNROLL(8)
        for (size_t v = 0; v < width; v++) {
            const size_t offset = v * lanes % width;
            const auto own = hn::TableLookupBytes(hn::LoadDup128(d, word + v * lanes / width),
                                                  hn::LoadU(d, places.symbol + offset));
            const auto bit = hn::And(own, hn::LoadU(d, places.mask + offset));
            // Flipping every bit of two numbers reverses their order.
            const auto flip = hn::BitCast(di, hn::VecFromMask(d, hn::Eq(bit, hn::Zero(d))));
            const auto value = hn::Xor(hn::LoadU(di, values + v * lanes), flip);
            lowest = hn::Min(lowest, value);
            with = hn::Sub(with, hn::VecFromMask(di, hn::Gt(value, flip)));
            against = hn::Sub(against, hn::VecFromMask(di, hn::Gt(flip, value)));
        }
        agreed = hn::Add(agreed, hn::SumsOf8(hn::BitCast(d, with)));
        disagreed = hn::Add(disagreed, hn::SumsOf8(hn::BitCast(d, against)));
    };

    const size_t whole = (std::max<size_t>(count, 16) - 16) / lanes * lanes;
    for (size_t j = 0; j < whole; j += lanes)
        count_stretch(quantized + j * width, symbols + j);
    // The rest is filled up with erasures.
    for (size_t j = whole; j < count; j += lanes) {
        const size_t rest = std::min(count - j, lanes);
        HWY_ALIGN int8_t last_values[lanes * width];
        HWY_ALIGN uint8_t last_symbols[2 * lanes];
        for (size_t v = 0; v < width; v++)
            hn::Store(load_first(di, quantized + j * width + v * lanes,
                                 rest * width - std::min(rest * width, v * lanes)),
                      di, last_values + v * lanes);
        hn::Store(load_first(d, symbols + j, rest), d, last_symbols);
        hn::Store(hn::Zero(d), d, last_symbols + lanes);
        count_stretch(last_values, last_symbols);
    }
    const size_t wrong = hn::GetLane(hn::SumOfLanes(d64, disagreed));
    int8_t parts[lanes], worst = 0;
    hn::StoreU(lowest, di, parts);
    for (int8_t part : parts)
        worst = std::min(worst, part);
    return {hn::GetLane(hn::SumOfLanes(d64, agreed)) + wrong, wrong, -worst};
}

SignCount count_signs(const int8_t* quantized, const uint8_t* symbols, size_t count, int width)
{
    switch (width) {
    case 1:
        return count_signs_of<1>(quantized, symbols, count);
    case 2:
        return count_signs_of<2>(quantized, symbols, count);
    case 3:
        return count_signs_of<3>(quantized, symbols, count);
    case 4:
        return count_signs_of<4>(quantized, symbols, count);
    case 5:
        return count_signs_of<5>(quantized, symbols, count);
    case 6:
        return count_signs_of<6>(quantized, symbols, count);
    case 7:
        return count_signs_of<7>(quantized, symbols, count);
    default:
        return count_signs_of<8>(quantized, symbols, count);
    }
}

size_t count_ones(const uint8_t* symbols, size_t count)
{
    const hn::ScalableTag<uint8_t> d;
    const hn::Repartition<uint64_t, decltype(d)> d64;
    auto sums = hn::Zero(d64);
    size_t j = 0;
    for (; j + hn::Lanes(d) <= count; j += hn::Lanes(d))
        sums = hn::Add(sums, hn::SumsOf8(hn::PopulationCount(hn::LoadU(d, symbols + j))));
    sums = hn::Add(sums, hn::SumsOf8(hn::PopulationCount(load_first(d, symbols + j, count - j))));
    return hn::GetLane(hn::SumOfLanes(d64, sums));
}

double information(const float* values, const uint8_t* bits, size_t count, float factor,
                   float limit)
{
    // Values go in groups of 16 whatever the vector width, so that the sums round alike.
    constexpr size_t group = 16;
    const hn::ScalableTag<float> d;
    const hn::RebindToUnsigned<decltype(d)> du;
    const hn::Rebind<uint8_t, decltype(d)> d8;
    constexpr size_t lanes = hn::MaxLanes(d);
    hn::Vec<decltype(d)> losses[group / lanes];
    for (auto& loss : losses)
        loss = hn::Zero(d);

    const auto add = [&](const float* in, const uint8_t* bit) HWY_ATTR {
        for (size_t i = 0; i < group / lanes; i++) {
            const auto y = hn::LoadU(d, in + i * lanes), zero = hn::Zero(d);
            const auto flip = hn::ShiftLeft<31>(hn::PromoteTo(du, hn::LoadU(d8, bit + i * lanes)));
            const auto llr = hn::IfThenElseZero(hn::Eq(y, y), hn::Mul(y, hn::Set(d, factor)));
            const auto against = hn::Xor(llr, hn::BitCast(d, flip));
            const auto size = hn::Min(hn::Abs(llr), hn::Set(d, limit));
            // log2(1 + exp(-x)) is (1 - x / 10.6)^8, to within 0.005.
            auto softplus =
                hn::Max(hn::Sub(hn::Set(d, 1), hn::Mul(size, hn::Set(d, 1 / 10.6f))), zero);
            for (int squarings = 0; squarings < 3; squarings++)
                softplus = hn::Mul(softplus, softplus);
            const auto wrong = hn::IfThenElseZero(hn::Gt(against, zero),
                                                  hn::Mul(size, hn::Set(d, float(M_LOG2E))));
            losses[i] = hn::Add(losses[i], hn::Add(softplus, wrong));
        }
    };
    size_t done = 0;
    for (; done + group <= count; done += group)
        add(values + done, bits + done);
    if (done < count) { // zeros say nothing
        float rest[group] = {};
        uint8_t rest_bits[group] = {};
        std::copy(values + done, values + count, rest);
        std::copy(bits + done, bits + count, rest_bits);
        add(rest, rest_bits);
        done += group;
    }
    float parts[group];
    for (size_t i = 0; i < group / lanes; i++)
        hn::StoreU(losses[i], d, parts + i * lanes);
    double total = done;
    for (float part : parts)
        total -= part;
    return total;
}

float sum_of_weights(const float* costs, size_t count, float factor, float limit)
{
    // exp(-x) is (1 - y + y^2 / 2)^64 for y = x / 64. The compiler makes vectors of both loops.
    float weights[256], sums[8] = {};
    for (size_t a = 0; a < count; a++) {
        const float y = std::min(factor * costs[a], limit) / 64;
        float weight = 1 - y + y * y / 2;
        for (int squarings = 0; squarings < 6; squarings++)
            weight *= weight;
        weights[a] = weight;
    }
    std::fill(weights + count, weights + std::max<size_t>(count, 8), 0);
    for (size_t a = 0; a < count; a += 8)
        for (size_t i = 0; i < 8; i++)
            sums[i] += weights[a + i];
    return std::accumulate(sums, sums + 8, 0.0f);
}

} // namespace gr::nbmlgd::decoders::input::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::nbmlgd::decoders::input {

HWY_EXPORT(count_signs);
HWY_EXPORT(count_ones);
HWY_EXPORT(information);
HWY_EXPORT(sum_of_weights);

SignCount count_signs(const int8_t* quantized, const uint8_t* symbols, size_t count, int width)
{
    return HWY_DYNAMIC_DISPATCH(count_signs)(quantized, symbols, count, width);
}

size_t count_ones(const uint8_t* symbols, size_t count)
{
    return HWY_DYNAMIC_DISPATCH(count_ones)(symbols, count);
}

double information(const float* values, const uint8_t* bits, size_t count, float factor,
                   float limit)
{
    return HWY_DYNAMIC_DISPATCH(information)(values, bits, count, factor, limit);
}

float sum_of_weights(const float* costs, size_t count, float factor, float limit)
{
    return HWY_DYNAMIC_DISPATCH(sum_of_weights)(costs, count, factor, limit);
}

} // namespace gr::nbmlgd::decoders::input
#endif
