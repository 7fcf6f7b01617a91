#include "decoders/input/offsets.h"
#include "core/require.h"

namespace gr::nbmlgd::decoders::input {
namespace {

/// The most symbols in a run.
constexpr size_t longest_run = 256;

/// Calls visit(position, symbols, count) for each run of positions that follow each other.
template <class Visit>
void for_each_run(const Offsets& offsets, size_t frame, Visit visit)
{
    const uint32_t* positions = offsets.positions.data();
    for (size_t first = 0, size = offsets.positions.size(), count; first < size; first += count) {
        // Positions ascend, so a stretch without a gap shows at its ends.
        for (count = std::min(longest_run, size - first);
             positions[first + count - 1] - positions[first] >= count;)
            count /= 2;
        visit(positions[first], offsets.symbols + frame * offsets.stride + first, count);
    }
}

template <class T, class Negate>
void flip(const Offsets& offsets, size_t frame, int width, T* values, Negate negate)
{
    for_each_run(offsets, frame, [&](size_t position, const uint8_t* symbols, size_t count) {
        uint8_t bits[8 * longest_run];
        unpack_symbols(symbols, count, width, bits);
        T* own = values + position * width;
        for (size_t i = 0, end = count * width; i < end; i++)
            own[i] = bits[i] ? negate(own[i]) : own[i];
    });
}

void add_to_word(const Offsets& offsets, size_t frame, uint8_t* word)
{
    for_each_run(offsets, frame, [&](size_t position, const uint8_t* symbols, size_t count) {
        std::transform(symbols, symbols + count, word + position, word + position, std::bit_xor());
    });
}

void move_logs(const Offsets& offsets, size_t frame, size_t q, float* logs)
{
    for (size_t i = 0; i < offsets.positions.size(); i++) {
        float* row = logs + offsets.positions[i] * q;
        for (size_t a = 0, offset = offsets.symbols[frame * offsets.stride + i]; a < q; a++)
            if (a < (a ^ offset))
                std::swap(row[a], row[a ^ offset]);
    }
}

} // namespace

void require_offsets(const Offsets& offsets, const Field& field, const RateMatching& matching)
{
    const std::vector<uint32_t>& positions = offsets.positions;
    require(matching.sent_bits() == matching.sent().size() * field.bits(),
            "offsets need words of whole symbols");
    require(std::adjacent_find(positions.begin(), positions.end(), std::greater_equal()) ==
                    positions.end() &&
                (positions.empty() || positions.back() < matching.sent().size()),
            "the positions of offsets must ascend, and lie within a word");
}

void flip_signs(const Offsets& offsets, size_t frame, int width, float* values)
{
    flip(offsets, frame, width, values, std::negate());
}

void flip_signs(const Offsets& offsets, size_t frame, int width, int8_t* values)
{
    flip(offsets, frame, width, values, [](int8_t x) -> int8_t { return -x - (x == INT8_MIN); });
}

uint8_t offset_at(const Offsets& offsets, size_t frame, size_t position)
{
    const auto& positions = offsets.positions;
    const size_t i =
        std::lower_bound(positions.begin(), positions.end(), position) - positions.begin();
    return i < positions.size() && positions[i] == position
               ? offsets.symbols[frame * offsets.stride + i]
               : 0;
}

void add_offsets(const Frames& frames, const Field& field, size_t n, const Results& results)
{
    const Offsets& offsets = *frames.offsets;
    const Candidates& listed = results.candidates;
    for (size_t f = 0; f < frames.count; f++) {
        add_to_word(offsets, f, results.codewords + f * n);
        for (size_t i = 0; listed.codewords && i < listed.count; i++)
            add_to_word(offsets, f, listed.codewords + (f * listed.count + i) * n);
        for (float* beliefs : {results.posteriors, results.extrinsic})
            if (beliefs && frames.format == Format::likelihoods)
                move_logs(offsets, f, field.q(), beliefs + f * n * field.q());
            else if (beliefs)
                flip_signs(offsets, f, field.bits(), beliefs + f * n * field.bits());
    }
}

} // namespace gr::nbmlgd::decoders::input
