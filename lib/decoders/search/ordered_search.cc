#include "decoders/search/ordered_search.h"
#include <cstring>

namespace gr::nbmlgd::decoders::search {
namespace {

// These were tuned on link codes of 64 to 384 bits. Halving or doubling one changes the errors by
// about a tenth.

/// The sets of flips for each bit of the message. Pairs of them are tried.
constexpr size_t sets_per_bit = 24;
/// What a flip weighs beside its rank, as a share of the ranks. The least sure bit of the basis is
/// still a fairly sure one.
constexpr double flip_weight = 0.6;
/// The window has as many bits as leave about this many sets in each box.
constexpr size_t sets_per_box = 2;
/// The words that one search weighs at most: this many for each parity bit, up to a limit. The more
/// of those bits are not checked, the less the checked ones say.
constexpr size_t words_per_parity_bit = 4, fewest_words = 512, most_words = 1024;

} // namespace

float word_cost(const input::SymbolCosts& costs, const uint8_t* word, size_t n, float bound)
{
    constexpr size_t stretch = 16, abreast = 4;
    const size_t q = costs[1] - costs[0];
    const float* row = costs[0];
    float total = 0;
    size_t j = 0;
    for (; j + stretch <= n && total < bound; j += stretch) {
        float sums[abreast] = {};
        for (size_t i = 0; i < stretch; i++, row += q)
            sums[i % abreast] += row[word[j + i]];
        total += (sums[0] + sums[1]) + (sums[2] + sums[3]);
    }
    for (const size_t end = total < bound ? n : 0; j < end; j++, row += q)
        total += row[word[j]];
    return total;
}

OrderedSearch::OrderedSearch(const Code& mother, const RateMatching& matching)
    : d_n(mother.n()), d_basis(mother, matching),
      d_checked_bits(std::min<size_t>(d_basis.live_bits().size() - d_basis.size(), 64)),
      d_window_bits(std::min<size_t>(std::ilogb(sets_per_bit * d_basis.size() / sets_per_box),
                                     d_checked_bits)),
      d_flips(d_window_bits + d_basis.size()), d_flip_signatures(d_flips + 1),
      d_matches(2 * std::clamp(words_per_parity_bit * (d_basis.live_bits().size() - d_basis.size()),
                               fewest_words, most_words)),
      d_flip_words(d_flips + 1, d_basis.row(d_basis.size())), d_boxes(size_t(1) << d_window_bits),
      d_base(d_basis.stride()), d_word(d_base)
{
    list_sets(sets_per_bit * d_basis.size());
}

/// No flip and each single one, and then the lightest pairs and triples.
void OrderedSearch::list_sets(size_t count)
{
    const int none = -1, flips = d_flips, each = flip_weight * d_flips;
    const auto add = [&](int a, int b, int c) {
        d_sets.push_back({0, {uint16_t(a + 1), uint16_t(b + 1), uint16_t(c + 1)}});
    };
    add(none, none, none);
    for (int a = 0; a < flips; a++)
        add(a, none, none);
    for (int sum = 1; d_sets.size() < count && sum < 3 * flips + each; sum++) {
        for (int a = std::max(sum - flips + 1, 0); 2 * a < sum; a++)
            add(a, sum - a, none);
        for (int rest = sum - each, a = 0; 3 * a < rest; a++)
            for (int b = std::max(a + 1, rest - a - flips + 1); a + 2 * b < rest; b++)
                add(a, b, rest - a - b);
    }
}

/// The surest first, and among equals the earliest.
void OrderedSearch::sort_bits(const float* llrs)
{
    d_keys.clear();
    for (const uint32_t bit : d_basis.live_bits()) {
        uint32_t size; // magnitudes order like their bit patterns
        std::memcpy(&size, llrs + bit, sizeof size);
        d_keys.push_back(uint64_t(~size & INT32_MAX) << 32 | bit);
    }
    std::sort(d_keys.begin(), d_keys.end());
    d_order.assign(d_keys.begin(), d_keys.end());
}

uint64_t OrderedSearch::signature(const uint8_t* word) const
{
    uint64_t bits = 0;
    for (size_t i = d_checked_bits; i-- > 0;)
        bits = 2 * bits + d_checked[i].is_set_in(word);
    return bits;
}

float OrderedSearch::run(const float* llrs, const input::SymbolCosts& costs, CandidateList& list)
{
    sort_bits(llrs);
    d_basis.reduce(d_order, d_rows, d_others);
    const size_t stride = d_basis.stride();

    // The codeword that has the signs of all the pivots.
    d_terms.clear();
    for (const uint32_t row : d_rows)
        if (llrs[d_basis.pivot(row)] > 0)
            d_terms.push_back(d_basis.row(row));
    add_words(d_terms.data(), d_terms.size(), stride, d_base.data());

    // The checked bits are the surest after the last pivot, and the window is the surest of those.
    // The bits before it do not depend on the least sure pivots, so they could not check them.
    const float last_pivot = std::abs(llrs[d_basis.pivot(d_rows.back())]);
    size_t first = 0;
    while (first + d_checked_bits < d_others.size() && std::abs(llrs[d_others[first]]) > last_pivot)
        first++;
    d_checked.clear();
    uint64_t signs = 0;
    for (size_t i = 0; i < d_checked_bits; i++) {
        d_checked.push_back(d_basis.place(d_others[first + i]));
        signs |= uint64_t(llrs[d_others[first + i]] > 0) << i;
    }
    for (size_t flip = 1; flip <= d_window_bits; flip++)
        d_flip_signatures[flip] = uint64_t(1) << (d_window_bits - flip);
    for (size_t flip = d_window_bits + 1; flip <= d_flips; flip++) {
        d_flip_words[flip] = d_basis.row(d_rows[d_flips - flip]);
        d_flip_signatures[flip] = signature(d_flip_words[flip]);
    }
    const uint64_t* own = d_flip_signatures.data();
    for (FlipSet& set : d_sets)
        set.signature = own[set.flips[0]] ^ own[set.flips[1]] ^ own[set.flips[2]];

    const size_t count =
        match_sets(d_sets.data(), d_sets.size(), d_boxes.data(), d_boxes.size() - 1,
                   signature(d_base.data()) ^ signs, d_matches.data(), d_matches.size() / 2);

    float lowest = word_cost(costs, d_base.data(), d_n);
    list.offer(d_base.data(), lowest);
    for (size_t i = 0; i < count; i++) {
        const uint16_t *a = d_sets[d_matches[i].first].flips,
                       *b = d_sets[d_matches[i].second].flips;
        const uint8_t* terms[] = {d_base.data(),      d_flip_words[a[0]], d_flip_words[a[1]],
                                  d_flip_words[a[2]], d_flip_words[b[0]], d_flip_words[b[1]],
                                  d_flip_words[b[2]]};
        add_words(terms, std::size(terms), stride, d_word.data());
        const float cost = word_cost(costs, d_word.data(), d_n, list.bound());
        if (cost < list.bound()) {
            lowest = std::min(lowest, cost);
            list.offer(d_word.data(), cost);
        }
    }
    return lowest;
}

} // namespace gr::nbmlgd::decoders::search
