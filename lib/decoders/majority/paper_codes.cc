// The formulas are those of reed_solomon_qc_code() and euclidean_geometry_code() in Python.
#include "decoders/majority/paper_codes.h"

namespace gr::nbmlgd::decoders::majority {
namespace {

using Columns = std::vector<uint32_t>;

uint32_t logarithm(const Field& field, uint8_t element)
{
    uint32_t exponent = 0;
    while (field.power(exponent) != element)
        exponent++;
    return exponent;
}

/// Whether H is made of circulants of size q - 1, and column j holds alpha^j. `first_rows` gives
/// the columns of the first row in each row of circulants.
bool has_circulants(const Code& code, const std::vector<Columns>& first_rows)
{
    const Field& field = code.field();
    const SparseMatrix& H = code.rows();
    const uint32_t size = field.q() - 1;
    if (code.m() != first_rows.size() * size || field.polynomial() != Field(field.q()).polynomial())
        return false;
    for (uint32_t i = 0; i < code.m(); i++) {
        Columns columns = first_rows[i / size];
        for (uint32_t& j : columns)
            j = j / size * size + (j + i) % size;
        std::sort(columns.begin(), columns.end());
        if (columns != Columns(H.index.begin() + H.start[i], H.index.begin() + H.start[i + 1]))
            return false;
    }
    for (size_t e = 0; e < code.edges(); e++)
        if (H.value[e] != field.power(H.index[e]))
            return false;
    return true;
}

bool is_reed_solomon_qc(const Code& code, uint32_t column_weight)
{
    const Field& field = code.field();
    const uint32_t size = 31, row_weight = size - column_weight;
    if (field.q() != 32 || code.n() != row_weight * size)
        return false;
    std::vector<Columns> first_rows(column_weight);
    for (uint32_t a = 0; a < column_weight; a++)
        for (uint32_t b = 0; b < row_weight; b++)
            first_rows[a].push_back(b * size +
                                    logarithm(field, field.power(b + column_weight - a) ^ 1));
    return has_circulants(code, first_rows);
}

bool is_euclidean_geometry(const Code& code)
{
    const Field& field = code.field();
    if (field.q() != 256 || code.n() != 255)
        return false;
    // The line 1 + beta alpha, for each beta of the subfield GF(16): 0 and every 17th power.
    Columns line{0};
    for (int exponent = 0; exponent < 255; exponent += 17)
        line.push_back(logarithm(field, 1 ^ field.power(exponent + 1)));
    return has_circulants(code, {line});
}

} // namespace

std::optional<PaperCode> find_paper_code(const Code& code)
{
    if (is_reed_solomon_qc(code, 4))
        return qc_837_726;
    if (is_reed_solomon_qc(code, 5))
        return qc_806_680;
    if (is_reed_solomon_qc(code, 6))
        return qc_775_634;
    if (is_euclidean_geometry(code))
        return eg_255_175;
    return {};
}

} // namespace gr::nbmlgd::decoders::majority
