#pragma once

#include <gnuradio/nbmlgd/field.h>
#include <algorithm>
#include <functional>
#include <memory>

namespace gr::nbmlgd {

/// Compressed rows: the entries of row i are `index` and `value` from start[i] to start[i + 1].
struct SparseMatrix {
    std::vector<uint32_t> start{0};
    std::vector<uint32_t> index;
    std::vector<uint8_t> value;

    size_t rows() const { return start.size() - 1; }
    uint32_t weight(size_t row) const { return start[row + 1] - start[row]; }
    uint32_t max_weight() const
    {
        uint32_t largest = 0;
        for (size_t row = 0; row < rows(); row++)
            largest = std::max(largest, weight(row));
        return largest;
    }
    void add(uint32_t column, uint8_t entry)
    {
        index.push_back(column);
        value.push_back(entry);
    }
    void end_row() { start.push_back(uint32_t(index.size())); }
};

/// Steps over numbered slots, in order: slot target[i] becomes row i of `terms` times the slots.
struct LinearProgram {
    SparseMatrix terms;
    std::vector<uint32_t> target;
    size_t slots = 0;
};

/// Told what share of a step is done, every so often. It may throw to abandon the work.
using Progress = std::function<void(double done)>;

/// The null space of a parity-check matrix H. Immutable, so threads and blocks can share it.
class NBMLGD_API Code
{
public:
    using sptr = std::shared_ptr<const Code>;

    static constexpr size_t max_symbols = 1 << 18; ///< also the most rows
    static constexpr size_t max_edges = 1 << 22;
    static constexpr size_t max_weight = 1 << 14; ///< of a row or column

    /// H has `n` columns, ascending within each row. It may be irregular and rank-deficient.
    Code(SparseMatrix H, size_t n, Field field, const Progress& progress = {});

    const Field& field() const { return d_field; }
    size_t n() const { return d_columns.rows(); }        ///< symbols in a codeword
    size_t k() const { return d_info_positions.size(); } ///< symbols in a message
    size_t m() const { return d_rows.rows(); }           ///< checks, redundant ones included
    size_t edges() const { return d_rows.index.size(); }
    size_t code_bits() const { return n() * d_field.bits(); }
    size_t message_bits() const { return k() * d_field.bits(); }
    double rate() const { return double(k()) / n(); }

    const SparseMatrix& rows() const { return d_rows; }
    const SparseMatrix& columns() const { return d_columns; }
    /// For each entry of rows(), its place in columns().
    const std::vector<uint32_t>& column_order() const { return d_column_order; }

    /// Where the message stands in a codeword. The other positions, the parity, are the pivots
    /// of H found from the rightmost column leftwards.
    const std::vector<uint32_t>& info_positions() const { return d_info_positions; }
    /// Fills the parity in slots 0 to n - 1, given the message there.
    const LinearProgram& parity_program() const { return d_parity_program; }

    /// H times a word, m symbols.
    void syndrome(const uint8_t* word, uint8_t* out) const;
    bool is_codeword(const uint8_t* word) const;
    /// Copies the k message symbols out of a word.
    void extract_message(const uint8_t* word, uint8_t* message) const;
    /// Copies a message into its places in a word.
    void place_message(const uint8_t* message, uint8_t* word) const;

private:
    struct Run {
        uint32_t in_word, in_message, length;
    };

    uint8_t check_sum(size_t row, const uint8_t* word) const;

    Field d_field;
    SparseMatrix d_rows, d_columns;
    std::vector<uint32_t> d_column_order, d_info_positions;
    std::vector<Run> d_message_runs;
    LinearProgram d_parity_program;
};

} // namespace gr::nbmlgd
