// Counter-based random numbers: Threefry-4x32-12 (Salmon et al., "Parallel random numbers: as easy
// as 1, 2, 3", 2011, who found no statistical flaw from 12 rounds on), and Box-Muller. Every float
// operation here is correctly rounded and none is fused, so all processors draw the same bits.
// Stored results depend on these exact streams.
#include "core/random.h"
#include "core/kernel_macros.h"
#include <algorithm>
#include <cstring>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/random.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::nbmlgd::core::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;
constexpr hn::ScalableTag<uint32_t> du;
constexpr hn::ScalableTag<int32_t> di;
constexpr hn::ScalableTag<float> df;
using Words = hn::Vec<decltype(du)>;
using Floats = hn::Vec<decltype(df)>;

// A page is 16 counters of 4 words; word w of counter c is its number 16 w + c.
constexpr size_t counters = 16, page_words = 4 * counters;
// Each step works on this many vectors in turn, because one chain of rounds leaves the
// processor waiting.
constexpr size_t lanes = hn::MaxLanes(du), chains = 4;
constexpr size_t block_words = chains * lanes * 4;
static_assert(block_words % page_words == 0);

template <int first, int second, int a, int b>
HWY_INLINE void mix(Words (&x)[chains][4])
{
    NBMLGD_UNROLL(4)
    for (auto& v : x) {
        v[0] = hn::Add(v[0], v[a]);
        v[a] = hn::Xor(hn::RotateRight<32 - first>(v[a]), v[0]);
        v[2] = hn::Add(v[2], v[b]);
        v[b] = hn::Xor(hn::RotateRight<32 - second>(v[b]), v[2]);
    }
}

/// Where a chain's lanes start in a block: a run of whole pages.
constexpr size_t place(size_t chain)
{
    return chain * lanes / counters * page_words + chain * lanes % counters;
}

HWY_INLINE void draw_block(RandomStream stream, Purpose purpose, uint64_t block,
                           Words (&x)[chains][4])
{
    uint32_t key[5] = {uint32_t(stream.seed), uint32_t(stream.seed >> 32), uint32_t(stream.stream),
                       uint32_t(stream.stream >> 32)};
    key[4] = 0x1BD11BDA ^ key[0] ^ key[1] ^ key[2] ^ key[3];
    NBMLGD_UNROLL(4)
    for (size_t chain = 0; chain < chains; chain++) {
        const uint64_t counter = (block * chains + chain) * lanes;
        x[chain][0] = hn::Add(hn::Iota(du, 0), hn::Set(du, uint32_t(counter)));
        x[chain][1] = hn::Set(du, uint32_t(counter >> 32));
        x[chain][2] = hn::Set(du, uint32_t(purpose));
        x[chain][3] = hn::Zero(du);
    }
    NBMLGD_UNROLL(4)
    for (uint32_t injection = 0; injection <= 3; injection++) {
        NBMLGD_UNROLL(16)
        for (size_t i = 0; i < 4 * chains; i++) {
            const uint32_t addend = key[(injection + i % 4) % 5] + (i % 4 == 3 ? injection : 0);
            x[i / 4][i % 4] = hn::Add(x[i / 4][i % 4], hn::Set(du, addend));
        }
        if (injection == 3)
            break;
        if (injection % 2 == 0) {
            mix<10, 26, 1, 3>(x);
            mix<11, 21, 3, 1>(x);
            mix<13, 27, 1, 3>(x);
            mix<23, 5, 3, 1>(x);
        } else {
            mix<6, 20, 1, 3>(x);
            mix<17, 11, 3, 1>(x);
            mix<25, 10, 1, 3>(x);
            mix<18, 20, 3, 1>(x);
        }
    }
}

HWY_INLINE Floats polynomial(Floats, float constant) { return hn::Set(df, constant); }

template <class... Rest>
HWY_INLINE Floats polynomial(Floats x, float constant, float next, Rest... rest)
{
    return hn::Add(hn::Mul(polynomial(x, next, rest...), x), hn::Set(df, constant));
}

HWY_INLINE Floats to_float(Words x) { return hn::ConvertTo(df, hn::BitCast(di, x)); }

/// sqrt(-2 log u), for a uniform u of 39 bits: the tails reach 7.4 sigma.
HWY_INLINE Floats radius(Words coarse, Words fine)
{
    const auto fraction = polynomial(to_float(hn::And(fine, hn::Set(du, 255))), 0x1p-9f, 0x1p-8f);
    const auto bits = hn::BitCast(di, hn::Add(to_float(hn::ShiftRight<1>(coarse)), fraction));
    // 2^31 u = 2^e m with m near 1, and log m = 2 atanh((m - 1) / (m + 1)).
    const auto e = hn::ShiftRight<23>(hn::Sub(bits, hn::Set(di, 0x3F3504F3)));
    const auto m = hn::BitCast(df, hn::Sub(bits, hn::ShiftLeft<23>(e)));
    const auto s = hn::Div(hn::Sub(m, hn::Set(df, 1)), hn::Add(m, hn::Set(df, 1)));
    const auto series = hn::Mul(s, polynomial(hn::Mul(s, s), 4.f, 4 / 3.f, 4 / 5.f, 4 / 7.f));
    const auto octaves = hn::ConvertTo(df, hn::Sub(hn::Set(di, 31), e));
    return hn::Sqrt(hn::Sub(hn::Mul(octaves, hn::Set(df, 1.38629436f)), series));
}

/// Box-Muller. The angle is drawn within an eighth of a turn of zero, where short series are
/// exact to single precision; two more bits turn it into any quadrant.
HWY_INLINE void gaussian_pair(Words a, Words b, Floats& first, Floats& second)
{
    const auto steps = hn::ConvertTo(df, hn::ShiftRight<10>(hn::BitCast(di, hn::ShiftLeft<1>(b))));
    const auto angle =
        hn::Mul(hn::Add(steps, hn::Set(df, 0.5f)), hn::Set(df, 0.785398163f / 0x1p21f));
    const auto square = hn::Mul(angle, angle);
    const auto sine = hn::Mul(angle, polynomial(square, 1.f, -1 / 6.f, 1 / 120.f, -1 / 5040.f));
    const auto cosine = polynomial(square, 1.f, -1 / 2.f, 1 / 24.f, -1 / 720.f, 1 / 40320.f);
    const auto sign = hn::BitCast(df, hn::And(b, hn::Set(du, 0x80000000)));
    const auto length = hn::Xor(radius(a, b), sign);
    const auto swap = hn::RebindMask(df, hn::TestBit(b, hn::Set(du, 256)));
    first = hn::Mul(length, hn::IfThenElse(swap, sine, cosine));
    second = hn::Mul(length, hn::IfThenElse(swap, cosine, sine));
}

void add_block(RandomStream stream, Purpose purpose, uint64_t block, float sigma, const float* in,
               float* out)
{
    Words x[chains][4];
    draw_block(stream, purpose, block, x);
    NBMLGD_UNROLL(4)
    for (size_t chain = 0; chain < chains; chain++) {
        Floats noise[4];
        gaussian_pair(x[chain][0], x[chain][1], noise[0], noise[1]);
        gaussian_pair(x[chain][2], x[chain][3], noise[2], noise[3]);
        NBMLGD_UNROLL(4)
        for (size_t word = 0; word < 4; word++) {
            const size_t i = place(chain) + word * counters;
            const auto scaled = hn::Mul(noise[word], hn::Set(df, sigma));
            hn::StoreU(hn::Add(hn::LoadU(df, in + i), scaled), df, out + i);
        }
    }
}

void add_gaussian(RandomStream stream, Purpose purpose, uint64_t first, size_t count, float sigma,
                  const float* in, float* out)
{
    for (size_t done = 0, length; done < count; done += length) {
        const uint64_t block = (first + done) / block_words, skip = (first + done) % block_words;
        length = std::min<size_t>(block_words - skip, count - done);
        if (length == block_words) {
            add_block(stream, purpose, block, sigma, in + done, out + done);
            continue;
        }
        float part[block_words] = {};
        std::copy_n(in + done, length, part + skip);
        add_block(stream, purpose, block, sigma, part, part);
        std::copy_n(part + skip, length, out + done);
    }
}

void draw_symbols(RandomStream stream, uint64_t first, size_t count, int width, uint8_t* out)
{
    const auto mask = hn::Set(du, 0x01010101u * ((1u << width) - 1));
    uint32_t words[block_words];
    for (size_t done = 0, length; done < count; done += length) {
        const uint64_t skip = (first + done) % sizeof words;
        length = std::min<size_t>(sizeof words - skip, count - done);
        Words x[chains][4];
        draw_block(stream, Purpose::messages, (first + done) / sizeof words, x);
        for (size_t chain = 0; chain < chains; chain++)
            for (size_t word = 0; word < 4; word++)
                hn::StoreU(hn::And(x[chain][word], mask), du,
                           words + place(chain) + word * counters);
        std::memcpy(out + done, reinterpret_cast<uint8_t*>(words) + skip, length);
    }
}

} // namespace gr::nbmlgd::core::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::nbmlgd::core {

HWY_EXPORT(add_gaussian);
HWY_EXPORT(draw_symbols);

void add_gaussian(RandomStream stream, Purpose purpose, uint64_t first, size_t count, float sigma,
                  const float* in, float* out)
{
    HWY_DYNAMIC_DISPATCH(add_gaussian)(stream, purpose, first, count, sigma, in, out);
}

} // namespace gr::nbmlgd::core

void gr::nbmlgd::random_symbols(RandomStream stream, uint64_t first, size_t count, int width,
                                uint8_t* out)
{
    using namespace core;
    HWY_DYNAMIC_DISPATCH(draw_symbols)(stream, first, count, width, out);
}
#endif
