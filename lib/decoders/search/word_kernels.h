// Words here are aligned, and `stride` bytes long, which is a multiple of vector_bytes.
#pragma once

#include <cstddef>
#include <cstdint>

namespace gr::nbmlgd::decoders::search {

/// Adds row `source` to the `count` rows that `targets` lists.
void add_row_to_others(uint8_t* rows, size_t stride, size_t source, const uint32_t* targets,
                       size_t count);

/// The sum of `count` words.
void add_words(const uint8_t* const* words, size_t count, size_t stride, uint8_t* sum);

/// Each bit's log(P(1)/P(0)), from each symbol's q probabilities, which hold up to a factor.
void marginal_llrs(const float* probabilities, size_t symbols, int bits, float* llrs);

/// Up to three flips, and what they do to the checked bits.
struct FlipSet {
    uint64_t signature;
    uint16_t flips[3]; ///< by rank from the least sure on, counted from 1. The rest are 0.

    bool has(uint16_t flip) const
    {
        return flip && (flip == flips[0] || flip == flips[1] || flip == flips[2]);
    }
    bool meets(const FlipSet& other) const
    {
        return has(other.flips[0]) || has(other.flips[1]) || has(other.flips[2]);
    }
};

/// The first sets whose signatures have one value in the window. The basis of a sparse code is
/// sparse too, so some values are far more common than others, and a limit keeps those from taking
/// all the time.
struct alignas(64) Box {
    static constexpr size_t capacity = 6;

    uint64_t signatures[capacity];
    uint16_t sets[capacity], size;
};

/// Two sets that share no flip, and in how many bits their signatures' sum misses the target.
struct Match {
    uint16_t first, second, distance;
};

/// Lists the pairs of sets that meet the target in the bits of `window`, up to the greatest
/// distance that leaves at most `most`. `boxes` has room for window + 1, and `matches` for twice
/// `most`. Returns their number.
size_t match_sets(FlipSet* sets, size_t count, Box* boxes, uint64_t window, uint64_t target,
                  Match* matches, size_t most);

} // namespace gr::nbmlgd::decoders::search
