#include "decoders/message_passing/permutation.h"
#include <algorithm>

namespace gr::nbmlgd::decoders::message_passing {

Permutation::Permutation(const Field& field, uint8_t h, size_t lanes)
{
    const size_t vectors = field.q() / lanes;
    const uint8_t* times_h = field.products(h);

    // Step 2 cannot leave a lane, so step 1 must fill each lane with values that are bound for
    // different vectors. Lane 0 gets a subspace of such places, and the others get its cosets.
    std::vector<uint32_t> subspace{0};
    std::vector<bool> reached(vectors);
    reached[0] = true;
    for (size_t bit = 1; bit < vectors; bit *= 2) {
        // Two proper subspaces never cover a space, so there is such a place.
        size_t place = lanes;
        const auto is_new = [&](size_t a) {
            const auto shares_vector = [&](size_t b) { return a / lanes == b / lanes; };
            return !reached[times_h[a] / lanes] &&
                   std::none_of(subspace.begin(), subspace.end(), shares_vector);
        };
        while (!is_new(place))
            place++;
        for (size_t i = 0; i < bit; i++) {
            subspace.push_back(subspace[i] ^ place);
            reached[times_h[subspace.back()] / lanes] = true;
        }
    }
    source.resize(vectors);
    skew.resize(vectors);
    for (uint32_t place : subspace) {
        source[times_h[place] / lanes] = place / lanes;
        skew[times_h[place] / lanes] = place % lanes;
    }
    for (size_t lane = 0; lane < lanes; lane++)
        shift.push_back(times_h[lane] / lanes);

    const auto destination = [&](size_t vector, size_t lane) {
        const size_t from = vector ^ shift[lane];
        return times_h[source[from] * lanes + (lane ^ skew[from])] % lanes;
    };
    gather.resize(lanes);
    for (size_t lane = 0; lane < lanes; lane++) {
        scatter.push_back(destination(0, lane));
        gather[scatter.back()] = lane;
    }
    for (size_t vector = 0; vector < vectors; vector++) {
        scatter_offset.push_back(destination(vector, 0));
        gather_offset.push_back(gather[scatter_offset.back()]);
    }
}

} // namespace gr::nbmlgd::decoders::message_passing
