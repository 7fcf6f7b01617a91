#include "core/dense_matrix.h"
#include "core/field_kernels.h"
#include "core/require.h"
#include <algorithm>

namespace gr::nbmlgd::core {

DenseMatrix::DenseMatrix(size_t rows, size_t columns)
    : d_rows(rows), d_stride(round_up(columns, vector_bytes))
{
    require(rows * columns <= max_bytes, "H is too entangled for its size: building the encoder ",
            "needs a dense ", rows, " x ", columns, " matrix, and the limit is ", max_bytes >> 20,
            " MiB");
    d_data.resize(rows * d_stride);
}

std::vector<uint32_t> DenseMatrix::reduce(const Field& field, size_t columns, size_t cleared,
                                          const Progress& progress)
{
    DenseMatrix& self = *this;
    std::vector<uint32_t> pivots;
    for (size_t column = 0; column < columns && pivots.size() < d_rows; column++) {
        if (progress)
            progress(double(pivots.size()) / d_rows);
        const size_t top = pivots.size();
        size_t row = top;
        while (row < d_rows && !self[row][column])
            row++;
        if (row == d_rows)
            continue;
        pivots.push_back(column);

        const size_t from = column / vector_bytes * vector_bytes, length = d_stride - from;
        uint8_t* pivot = self[top] + from;
        if (row != top)
            std::swap_ranges(pivot, pivot + length, self[row] + from);
        // x + (c + 1) x = c x scales the row in place.
        add_multiple(field, field.inverse(self[top][column]) ^ 1, pivot, length, pivot);
        for (row = column < cleared ? 0 : row + 1; row < d_rows; row++)
            if (row != top && self[row][column])
                add_multiple(field, self[row][column], pivot, length, self[row] + from);
    }
    return pivots;
}

} // namespace gr::nbmlgd::core
