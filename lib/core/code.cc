#include <gnuradio/nbmlgd/code.h>
#include "core/elimination.h"
#include "core/require.h"
#include "core/triangulation.h"
#include <algorithm>
#include <cstring>
#include <numeric>

namespace gr::nbmlgd {

using namespace core;

namespace {

void validate(const SparseMatrix& H, size_t n, int q)
{
    require(!H.start.empty() && H.start.front() == 0 && H.start.back() == H.index.size() &&
                H.index.size() == H.value.size() && std::is_sorted(H.start.begin(), H.start.end()),
            "the row starts of H do not match its entries");
    require_range("the number of columns of H", n, 1, Code::max_symbols);
    require_range("the number of rows of H", H.rows(), 1, Code::max_symbols);
    require_range("the number of nonzero entries of H", H.index.size(), 1, Code::max_edges);
    for (size_t i = 0; i < H.rows(); i++)
        for (uint32_t e = H.start[i]; e < H.start[i + 1]; e++) {
            require(H.index[e] < n && (e == H.start[i] || H.index[e] > H.index[e - 1]), "row ", i,
                    " of H must list ascending columns below ", n);
            require(H.value[e] > 0 && H.value[e] < q, "H[", i, ", ", H.index[e], "] is ",
                    int(H.value[e]), "; a listed entry must be from 1 to ", q - 1);
        }
}

void validate_weights(const SparseMatrix& matrix, const char* what)
{
    for (size_t i = 0; i < matrix.rows(); i++)
        require(matrix.weight(i) <= Code::max_weight, what, " ", i, " of H has weight ",
                matrix.weight(i), "; the limit is ", Code::max_weight);
}

SparseMatrix transpose(const SparseMatrix& rows, size_t n, std::vector<uint32_t>& places)
{
    SparseMatrix columns{std::vector<uint32_t>(n + 1), rows.index, rows.value};
    for (uint32_t j : rows.index)
        columns.start[j + 1]++;
    std::partial_sum(columns.start.begin(), columns.start.end(), columns.start.begin());
    std::vector<uint32_t> next = columns.start;
    for (size_t i = 0; i < rows.rows(); i++)
        for (uint32_t e = rows.start[i]; e < rows.start[i + 1]; e++) {
            places.push_back(next[rows.index[e]]++);
            columns.index[places.back()] = i;
            columns.value[places.back()] = rows.value[e];
        }
    return columns;
}

uint8_t row_times(const Field& field, const SparseMatrix& matrix, size_t row, const uint8_t* x)
{
    uint8_t sum = 0;
    for (uint32_t e = matrix.start[row]; e < matrix.start[row + 1]; e++)
        sum ^= field.multiply(matrix.value[e], x[matrix.index[e]]);
    return sum;
}

std::vector<uint32_t> place(const InfoPositions& wanted, const std::vector<bool>& pivots)
{
    using Rule = InfoPositions::Rule;
    const size_t n = pivots.size(), k = std::count(pivots.begin(), pivots.end(), false);
    require(k > 0, "H has rank ", n, " and as many columns, so the code has no message symbols");
    if (wanted.rule == Rule::listed) {
        require(wanted.list.size() == k, Argument{"info_positions"}, " lists ", wanted.list.size(),
                " positions, but a message has ", k, " symbols");
        return wanted.list;
    }
    std::vector<uint32_t> positions;
    for (uint32_t j = 0; j < n; j++)
        if (wanted.rule == Rule::first  ? j < k
            : wanted.rule == Rule::last ? j >= n - k
                                        : !pivots[j])
            positions.push_back(j);
    return positions;
}

} // namespace

Code::Code(SparseMatrix H, size_t n, Field field, const Progress& progress,
           const InfoPositions& info_positions)
    : d_field(std::move(field)), d_n(n), d_rows(std::move(H))
{
    validate(d_rows, n, d_field.q());
    d_columns = transpose(d_rows, n, d_column_order);
    validate_weights(d_rows, "row");
    validate_weights(d_columns, "column");

    const std::vector<bool> pivots = find_parity_positions(*this, progress);
    d_info_positions = place(info_positions, pivots);
    d_default_positions = d_info_positions == place({}, pivots);
    std::vector<bool> parity(n, true);
    for (uint32_t j : d_info_positions) {
        require(parity[require_range("each of info_positions", j, 0, n - 1)],
                Argument{"info_positions"}, " lists ", j, " twice");
        parity[j] = false;
    }
    auto steps = solve_for(*this, parity, progress);
    require(steps.has_value(), "these ", Argument{"info_positions"},
            " cannot carry a message: the other ", n - k(),
            " columns of H are linearly dependent, so some messages would have no codeword");
    d_steps = std::move(*steps);
    d_matching = RateMatching(n, d_field.bits(), d_info_positions);
    complete();
}

Code::Code(const sptr& from, RateMatching matching, const Progress& progress)
    : d_field(from->field()), d_n(matching.sent().size()),
      d_mother(from->d_mother ? from->d_mother : from), d_matching(std::move(matching))
{
    const size_t k = d_matching.message().size();
    require(d_matching.mother_symbols() == d_mother->n() &&
                d_matching.message_bits() == k * d_field.bits(),
            "the rate matching must be this code's, and keep whole symbols");
    require(d_n > k, "sending ", d_n, " symbols for a message of ", k, " leaves no redundancy");
    require_range("the number of symbols sent", d_n, 1, max_symbols);

    const std::vector<bool> punctured = d_matching.punctured();
    auto steps = solve_for(*d_mother, punctured, progress);
    require(steps.has_value(), "with these symbols punctured, two messages would be sent alike: "
                               "their columns of H are linearly dependent");
    d_steps = std::move(*steps);
    d_iteratively_decodable = triangulate(*d_mother, punctured).deferred.empty();

    std::vector<uint32_t> place(d_mother->n(), not_sent);
    std::vector<bool> seen(d_mother->n());
    for (uint32_t i = 0; i < d_n; i++) {
        const auto [j, factor] = d_matching.sent()[i];
        d_copies += seen[j];
        seen[j] = true;
        if (factor == 1)
            place[j] = std::min(place[j], i);
    }
    for (uint32_t j : d_matching.message())
        d_info_positions.push_back(place[j]);
    complete();
}

void Code::complete()
{
    for (uint32_t i = 0; i < k(); i++) {
        const uint32_t j = d_info_positions[i];
        if (j == not_sent)
            continue;
        if (i == 0 || j == 0 || d_info_positions[i - 1] != j - 1)
            d_message_runs.push_back({j, i, 0});
        d_message_runs.back().length++;
    }
    d_contains_inverses = is_codeword(std::vector<uint8_t>(n(), d_field.q() - 1).data());
}

std::vector<uint8_t> Code::mother_word(const uint8_t* word, uint8_t* differences) const
{
    std::vector<uint8_t> slots(d_steps.slots);
    std::vector<bool> seen(d_mother->n());
    for (const auto [j, factor] : d_matching.sent()) {
        const uint8_t value = d_field.multiply(d_field.inverse(factor), *word++);
        if (!seen[j])
            slots[j] = value;
        else if (differences)
            *differences++ = slots[j] ^ value;
        seen[j] = true;
    }
    const SparseMatrix& terms = d_steps.terms;
    for (size_t step = 0; step < terms.rows(); step++)
        slots[d_steps.target[step]] = row_times(d_field, terms, step, slots.data());
    return slots;
}

void Code::syndrome(const uint8_t* word, uint8_t* out) const
{
    if (d_mother)
        return d_mother->syndrome(mother_word(word, out + m()).data(), out);
    for (size_t i = 0; i < m(); i++)
        out[i] = row_times(d_field, d_rows, i, word);
}

bool Code::is_codeword(const uint8_t* word) const
{
    if (d_mother) {
        std::vector<uint8_t> sums(syndrome_symbols());
        syndrome(word, sums.data());
        return std::none_of(sums.begin(), sums.end(), [](uint8_t sum) { return sum; });
    }
    for (size_t i = 0; i < m(); i++)
        if (row_times(d_field, d_rows, i, word))
            return false;
    return true;
}

void Code::extract_message(const uint8_t* word, uint8_t* message) const
{
    if (d_mother) {
        const std::vector<uint8_t> whole = mother_word(word);
        for (uint32_t j : d_matching.message())
            *message++ = whole[j];
        return;
    }
    for (const Run& run : d_message_runs)
        std::memcpy(message + run.in_message, word + run.in_word, run.length);
}

void Code::place_message(const uint8_t* message, uint8_t* word) const
{
    for (const Run& run : d_message_runs)
        std::memcpy(word + run.in_word, message + run.in_message, run.length);
}

} // namespace gr::nbmlgd
