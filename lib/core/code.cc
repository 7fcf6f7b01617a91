#include <gnuradio/nbmlgd/code.h>
#include "core/elimination.h"
#include "core/require.h"
#include <algorithm>
#include <cstring>
#include <numeric>

namespace gr::nbmlgd {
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

} // namespace

Code::Code(SparseMatrix H, size_t n, Field field, const Progress& progress)
    : d_field(std::move(field)), d_rows(std::move(H))
{
    validate(d_rows, n, d_field.q());
    d_columns = transpose(d_rows, n, d_column_order);
    validate_weights(d_rows, "row");
    validate_weights(d_columns, "column");

    const std::vector<bool> parity = find_parity_positions(*this, progress);
    for (uint32_t j = 0; j < n; j++) {
        if (parity[j])
            continue;
        if (j == 0 || parity[j - 1])
            d_message_runs.push_back({j, uint32_t(k()), 0});
        d_message_runs.back().length++;
        d_info_positions.push_back(j);
    }
    require(k() > 0, "H has rank ", n, " and as many columns, so the code has no message symbols");
    d_parity_program = solve_for_parity(*this, parity, progress);
}

uint8_t Code::check_sum(size_t row, const uint8_t* word) const
{
    uint8_t sum = 0;
    for (uint32_t e = d_rows.start[row]; e < d_rows.start[row + 1]; e++)
        sum ^= d_field.multiply(d_rows.value[e], word[d_rows.index[e]]);
    return sum;
}

void Code::syndrome(const uint8_t* word, uint8_t* out) const
{
    for (size_t i = 0; i < m(); i++)
        out[i] = check_sum(i, word);
}

bool Code::is_codeword(const uint8_t* word) const
{
    for (size_t i = 0; i < m(); i++)
        if (check_sum(i, word))
            return false;
    return true;
}

void Code::extract_message(const uint8_t* word, uint8_t* message) const
{
    for (const Run& run : d_message_runs)
        std::memcpy(message + run.in_message, word + run.in_word, run.length);
}

void Code::place_message(const uint8_t* message, uint8_t* word) const
{
    for (const Run& run : d_message_runs)
        std::memcpy(word + run.in_word, message + run.in_message, run.length);
}

} // namespace gr::nbmlgd
