#include "decoders/message_passing/layers.h"
#include <list>

namespace gr::nbmlgd::decoders::message_passing {

std::vector<Layer> deal_into_layers(const Code& code, size_t size)
{
    const SparseMatrix& H = code.rows();
    std::list<uint32_t> left;
    for (uint32_t i = 0; i < H.rows(); i++)
        if (H.weight(i))
            left.push_back(i);
    left.sort([&](size_t a, size_t b) { return H.weight(a) < H.weight(b); });

    const size_t most_candidates = 4 * size;
    std::vector<Layer> layers;
    std::vector<size_t> last_layer(code.n(), 0);
    const auto taken = [&](size_t j) { return last_layer[j] == layers.size(); };
    while (!left.empty()) {
        Layer& layer = layers.emplace_back();
        auto check = left.begin();
        for (size_t k = 0; k < most_candidates && check != left.end() && layer.size() < size; k++) {
            const auto first = H.index.begin() + H.start[*check], last = first + H.weight(*check);
            if (std::any_of(first, last, taken)) {
                ++check;
                continue;
            }
            std::for_each(first, last, [&](size_t j) { last_layer[j] = layers.size(); });
            layer.push_back(*check);
            check = left.erase(check);
        }
    }
    return layers;
}

} // namespace gr::nbmlgd::decoders::message_passing
