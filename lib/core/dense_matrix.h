#pragma once

#include <gnuradio/nbmlgd/code.h>
#include "core/aligned.h"

namespace gr::nbmlgd::core {

/// A matrix over a field, with rows padded to whole vectors.
class DenseMatrix
{
public:
    static constexpr size_t max_bytes = size_t(1) << 30;

    /// Throws if the matrix would be larger than max_bytes.
    DenseMatrix(size_t rows, size_t columns);

    size_t rows() const { return d_rows; }
    uint8_t* operator[](size_t row) { return d_data.data() + row * d_stride; }
    const uint8_t* operator[](size_t row) const { return d_data.data() + row * d_stride; }

    /// Reaches row echelon form, taking pivots from the first `columns` columns in order, and
    /// returns each pivot row's column. Above the first `cleared` columns' pivots stand zeros too.
    std::vector<uint32_t> reduce(const Field& field, size_t columns, size_t cleared,
                                 const Progress& progress);

private:
    size_t d_rows, d_stride;
    AlignedVector<uint8_t> d_data;
};

} // namespace gr::nbmlgd::core
