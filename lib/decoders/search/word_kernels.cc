#include "decoders/search/word_kernels.h"
#include <algorithm>
#include <cfloat>
#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "decoders/search/word_kernels.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::nbmlgd::decoders::search::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

void add_row_to_others(uint8_t* rows, size_t stride, size_t source, const uint32_t* targets,
                       size_t count)
{
    const hn::ScalableTag<uint8_t> d;
    for (uint8_t *part = rows, *end = rows + stride; part != end; part += hn::Lanes(d)) {
        const auto term = hn::Load(d, part + source * stride);
        for (size_t i = 0; i < count; i++) {
            uint8_t* target = part + targets[i] * stride;
            hn::Store(hn::Xor(hn::Load(d, target), term), d, target);
        }
    }
}

void add_words(const uint8_t* const* words, size_t count, size_t stride, uint8_t* sum)
{
    const hn::ScalableTag<uint8_t> d;
    for (size_t at = 0; at < stride; at += hn::Lanes(d)) {
        auto part = hn::Zero(d);
        for (size_t i = 0; i < count; i++)
            part = hn::Xor(part, hn::Load(d, words[i] + at));
        hn::Store(part, d, sum + at);
    }
}

/// Folds `count` values in halves, which rounds alike at any vector width.
template <size_t count>
HWY_INLINE float total(const float* values)
{
    if constexpr (count == 1) {
        return values[0];
    } else {
        float folded[count / 2];
        for (size_t a = 0; a < count / 2; a++)
            folded[a] = values[a] + values[a + count / 2];
        return total<count / 2>(folded);
    }
}

/// The top bit parts the values into halves, and their sum is the distribution of the other bits.
template <size_t q>
HWY_INLINE void odds_of_bits(const float* values, float* odds)
{
    constexpr float least = FLT_MIN;
    *odds = std::max(total<q / 2>(values + q / 2), least) / std::max(total<q / 2>(values), least);
    if constexpr (q > 2) {
        float folded[q / 2];
        for (size_t a = 0; a < q / 2; a++)
            folded[a] = values[a] + values[a + q / 2];
        odds_of_bits<q / 2>(folded, odds + 1);
    }
}

template <int bits = 1>
void odds_of_symbols(const float* probabilities, size_t symbols, int width, float* odds)
{
    if constexpr (bits < 8)
        if (width > bits)
            return odds_of_symbols<bits + 1>(probabilities, symbols, width, odds);
    for (size_t j = 0; j < symbols; j++)
        odds_of_bits<1 << bits>(probabilities + (j << bits), odds + j * bits);
}

void marginal_llrs(const float* probabilities, size_t symbols, int bits, float* llrs)
{
    odds_of_symbols(probabilities, symbols, bits, llrs);
    for (size_t i = 0; i < symbols * bits; i++)
        llrs[i] = std::log(std::clamp(llrs[i], FLT_MIN, FLT_MAX));
}

size_t match_sets(FlipSet* sets, size_t count, Box* boxes, uint64_t window, uint64_t target,
                  Match* matches, size_t most)
{
    for (size_t value = 0; value <= window; value++)
        boxes[value].size = 0;
    int distance = 64;
    size_t stored = 0, kept = 0, by_distance[65] = {};
    const auto drop_far_ones = [&] {
        const auto is_far = [&](Match match) { return match.distance > distance; };
        return stored = std::remove_if(matches, matches + stored, is_far) - matches;
    };
    for (uint16_t i = 0; i < count; i++) {
        const uint64_t own = sets[i].signature, wanted = own ^ target;
        if (Box& home = boxes[own & window]; home.size < Box::capacity) {
            home.signatures[home.size] = own;
            home.sets[home.size++] = i;
        }
        const Box& box = boxes[wanted & window];
        uint32_t near = 0; // few are, so they are found without a branch
        for (size_t k = 0; k < Box::capacity; k++)
            near |= uint32_t(int(hwy::PopCount(box.signatures[k] ^ wanted)) <= distance) << k;
        for (near &= (1 << box.size) - 1; near; near &= near - 1) {
            const size_t k = __builtin_ctz(near);
            const int missed = hwy::PopCount(box.signatures[k] ^ wanted);
            if (missed > distance || sets[i].meets(sets[box.sets[k]]))
                continue;
            matches[stored++] = {i, box.sets[k], uint16_t(missed)};
            by_distance[missed]++;
            for (kept++; kept > most;)
                kept -= by_distance[distance--];
            if (stored == 2 * most)
                drop_far_ones();
        }
    }
    return drop_far_ones();
}

} // namespace gr::nbmlgd::decoders::search::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::nbmlgd::decoders::search {

HWY_EXPORT(add_row_to_others);
HWY_EXPORT(add_words);
HWY_EXPORT(marginal_llrs);
HWY_EXPORT(match_sets);

void add_row_to_others(uint8_t* rows, size_t stride, size_t source, const uint32_t* targets,
                       size_t count)
{
    HWY_DYNAMIC_DISPATCH(add_row_to_others)(rows, stride, source, targets, count);
}

void add_words(const uint8_t* const* words, size_t count, size_t stride, uint8_t* sum)
{
    HWY_DYNAMIC_DISPATCH(add_words)(words, count, stride, sum);
}

void marginal_llrs(const float* probabilities, size_t symbols, int bits, float* llrs)
{
    HWY_DYNAMIC_DISPATCH(marginal_llrs)(probabilities, symbols, bits, llrs);
}

size_t match_sets(FlipSet* sets, size_t count, Box* boxes, uint64_t window, uint64_t target,
                  Match* matches, size_t most)
{
    return HWY_DYNAMIC_DISPATCH(match_sets)(sets, count, boxes, window, target, matches, most);
}

} // namespace gr::nbmlgd::decoders::search
#endif
