// One search by ordered statistics (Fossorier and Lin, 1995), with the matching of Valembois and
// Fossorier's box-and-match (2004). docs/algorithms.md gives the steps.
#pragma once

#include "decoders/input/symbol_costs.h"
#include "decoders/search/basis.h"
#include "decoders/search/candidate_list.h"
#include "decoders/search/word_kernels.h"

namespace gr::nbmlgd::decoders::search {

/// Minus a word's log-likelihood. It may stop short once it has reached `bound`.
float word_cost(const input::SymbolCosts& costs, const uint8_t* word, size_t n,
                float bound = HUGE_VALF);

class OrderedSearch
{
public:
    OrderedSearch(const Code& mother, const RateMatching& matching);

    bool serves(const RateMatching& matching) const { return d_basis.serves(matching); }

    /// Offers the codewords that differ from the signs of `llrs` in few of the surest bits.
    /// Returns the lowest cost among them, as far as that is below the list's bound.
    float run(const float* llrs, const input::SymbolCosts& costs, CandidateList& list);

private:
    void list_sets(size_t count);
    void sort_bits(const float* llrs);
    uint64_t signature(const uint8_t* word) const;

    size_t d_n;
    Basis d_basis;
    size_t d_checked_bits, d_window_bits, d_flips;
    std::vector<FlipSet> d_sets;

    std::vector<uint64_t> d_keys, d_flip_signatures;
    std::vector<uint32_t> d_order, d_rows, d_others;
    std::vector<Match> d_matches;
    std::vector<Basis::Place> d_checked;
    std::vector<const uint8_t*> d_flip_words, d_terms;
    std::vector<Box> d_boxes;
    AlignedVector<uint8_t> d_base, d_word;
};

} // namespace gr::nbmlgd::decoders::search
