#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <vector>

namespace gr::nbmlgd::decoders::search {

/// The likeliest words so far, each once.
class CandidateList
{
public:
    explicit CandidateList(size_t n) : d_n(n) {}

    void restart(size_t capacity)
    {
        d_capacity = capacity;
        d_words.resize(capacity * d_n);
        d_entries.clear();
    }

    size_t size() const { return d_entries.size(); }
    /// By rank, the likeliest first.
    float cost(size_t rank) const { return rank < size() ? d_entries[rank].cost : HUGE_VALF; }
    const uint8_t* word(size_t rank) const { return &d_words[d_entries[rank].slot * d_n]; }
    /// Only a word that costs less can enter.
    float bound() const { return cost(d_capacity - 1); }

    /// A word must always come with the same cost.
    void offer(const uint8_t* offered, float cost)
    {
        if (cost >= bound())
            return;
        size_t rank = std::partition_point(d_entries.begin(), d_entries.end(),
                                           [&](Entry entry) { return entry.cost < cost; }) -
                      d_entries.begin();
        for (; rank < size() && d_entries[rank].cost == cost; rank++)
            if (std::equal(offered, offered + d_n, word(rank)))
                return;
        uint32_t slot = size();
        if (size() == d_capacity) {
            slot = d_entries.back().slot;
            d_entries.pop_back();
        }
        std::copy_n(offered, d_n, &d_words[slot * d_n]);
        d_entries.insert(d_entries.begin() + rank, {cost, slot});
    }

private:
    struct Entry {
        float cost;
        uint32_t slot;
    };

    size_t d_n, d_capacity = 0;
    std::vector<uint8_t> d_words;
    std::vector<Entry> d_entries;
};

} // namespace gr::nbmlgd::decoders::search
