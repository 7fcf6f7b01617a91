#include "core/elimination.h"
#include "core/dense_matrix.h"
#include "core/field_kernels.h"
#include "core/triangulation.h"
#include <algorithm>

namespace gr::nbmlgd::core {
namespace {

constexpr size_t lanes = vector_bytes;

/// Adds `factor` times the kept columns of row i of H to the open row of `terms`.
template <class Keep>
void add_row(const Code& code, uint32_t i, uint8_t factor, Keep keep, SparseMatrix& terms)
{
    const SparseMatrix& H = code.rows();
    for (uint32_t e = H.start[i]; e < H.start[i + 1]; e++)
        if (keep(H.index[e]))
            terms.add(H.index[e], code.field().multiply(factor, H.value[e]));
}

void end_step(SubstitutionSteps& steps, size_t target)
{
    steps.terms.end_row();
    steps.target.push_back(target);
}

/// Solves for the triangular symbols, then puts the sum of spare row s in slot n + s.
SubstitutionSteps substitution(const Code& code, const Triangulation& order)
{
    SubstitutionSteps steps;
    steps.slots = code.n();
    for (const auto& step : order.steps) {
        const auto others = [&](uint32_t j) { return j != step.column; };
        add_row(code, step.row, step.inverse, others, steps.terms);
        end_step(steps, step.column);
    }
    for (uint32_t i : order.spare_rows) {
        const auto all = [](uint32_t) { return true; };
        add_row(code, i, 1, all, steps.terms);
        end_step(steps, steps.slots++);
    }
    return steps;
}

/// The Schur complement: what each of `columns` adds to each spare row once the triangular
/// symbols are solved for. `extra` zero columns follow.
DenseMatrix spare_equations(const Code& code, const Triangulation& order,
                            const std::vector<uint32_t>& columns, size_t extra,
                            const Progress& progress)
{
    DenseMatrix result(order.spare_rows.size(), columns.size() + extra);
    const SubstitutionSteps steps = substitution(code, order);
    AlignedVector<uint8_t> slots(steps.slots * lanes);
    for (size_t first = 0; result.rows() && first < columns.size(); first += lanes) {
        if (progress)
            progress(double(first) / columns.size());
        const size_t count = std::min(lanes, columns.size() - first);
        for (size_t lane = 0; lane < count; lane++)
            slots[columns[first + lane] * lanes + lane] = 1;
        substitute(code.field(), steps, slots.data());
        for (size_t lane = 0; lane < count; lane++)
            slots[columns[first + lane] * lanes + lane] = 0;
        for (size_t s = 0; s < result.rows(); s++)
            std::copy_n(&slots[(code.n() + s) * lanes], count, result[s] + first);
    }
    return result;
}

/// A basis of the codewords that are zero left of column `window`, without those zeros.
/// `reduced` holds the spare equations, the deferred symbols first, with these `pivots`.
DenseMatrix codewords_in_window(const Code& code, const Triangulation& order, size_t window,
                                const DenseMatrix& reduced, const std::vector<uint32_t>& pivots,
                                const Progress& progress)
{
    std::vector<uint32_t> free;
    for (uint32_t c = 0; c < order.deferred.size(); c++)
        if (!std::binary_search(pivots.begin(), pivots.end(), c))
            free.push_back(c);

    DenseMatrix words(free.size(), code.n() - window);
    const SubstitutionSteps steps = substitution(code, order);
    AlignedVector<uint8_t> slots;
    for (size_t first = 0; first < free.size(); first += lanes) {
        if (progress)
            progress(double(first) / free.size());
        const size_t count = std::min(lanes, free.size() - first);
        slots.assign(steps.slots * lanes, 0);
        for (size_t lane = 0; lane < count; lane++) {
            const uint32_t c = free[first + lane];
            slots[order.deferred[c] * lanes + lane] = 1;
            for (size_t row = 0; row < pivots.size() && pivots[row] < c; row++)
                slots[order.deferred[pivots[row]] * lanes + lane] = reduced[row][c];
        }
        substitute(code.field(), steps, slots.data());
        for (size_t j = window; j < code.n(); j++)
            for (size_t lane = 0; lane < count; lane++)
                words[first + lane][j - window] = slots[j * lanes + lane];
    }
    return words;
}

/// As few spare rows as say all that the others say about the deferred symbols.
std::vector<uint32_t> independent_spare_rows(const Code& code, const Triangulation& order,
                                             const Progress& progress)
{
    const DenseMatrix equations = spare_equations(code, order, order.deferred, 0, progress);
    DenseMatrix transposed(order.deferred.size(), equations.rows());
    for (size_t d = 0; d < transposed.rows(); d++)
        for (size_t s = 0; s < equations.rows(); s++)
            transposed[d][s] = equations[s][d];
    std::vector<uint32_t> rows = transposed.reduce(code.field(), equations.rows(), 0, progress);
    for (uint32_t& row : rows)
        row = order.spare_rows[row];
    return rows;
}

} // namespace

// Plain elimination from the right would fill H in. Instead the last m columns, the window, are
// triangulated in whatever order is cheap, and two small dense problems restore the order:
// which columns left of the window add to its rank, and which columns in it depend on later ones.
std::vector<bool> find_parity_positions(const Code& code, const Progress& progress)
{
    const size_t window = code.n() - std::min(code.n(), code.m());
    std::vector<bool> parity(code.n());
    std::fill(parity.begin() + window, parity.end(), true);
    const Triangulation order = triangulate(code, parity);
    const size_t deferred = order.deferred.size();

    std::vector<uint32_t> columns = order.deferred;
    for (size_t j = window; j-- > 0;)
        columns.push_back(j);
    DenseMatrix equations = spare_equations(code, order, columns, 0, progress);
    const auto pivots = equations.reduce(code.field(), columns.size(), deferred, progress);
    for (uint32_t c : pivots)
        if (c >= deferred)
            parity[columns[c]] = true;

    // A column depends on those to its right exactly if some codeword starts there.
    DenseMatrix words = codewords_in_window(code, order, window, equations, pivots, progress);
    for (uint32_t c : words.reduce(code.field(), code.n() - window, 0, progress))
        parity[window + c] = false;
    return parity;
}

// The steps solve the triangle as if the deferred symbols were zero, find them from what that
// leaves in the spare rows, and solve the triangle again.
std::optional<SubstitutionSteps> solve_for(const Code& code, const std::vector<bool>& unknown,
                                           const Progress& progress)
{
    Triangulation order = triangulate(code, unknown);
    if (order.spare_rows.size() > 2 * order.deferred.size())
        order.spare_rows = independent_spare_rows(code, order, progress);
    const size_t deferred = order.deferred.size(), spare = order.spare_rows.size();
    DenseMatrix inverse = spare_equations(code, order, order.deferred, spare, progress);
    for (size_t s = 0; s < spare; s++)
        inverse[s][deferred + s] = 1;
    if (inverse.reduce(code.field(), deferred, deferred, progress).size() < deferred)
        return std::nullopt;

    // Slot n + i holds the known symbols' share of check i, and later a spare check's whole sum.
    SubstitutionSteps steps;
    steps.slots = code.n() + code.m();
    for (uint32_t i = 0; i < code.m(); i++) {
        const auto known = [&](uint32_t j) { return !unknown[j]; };
        add_row(code, i, 1, known, steps.terms);
        end_step(steps, code.n() + i);
    }
    const auto sum_row = [&](uint32_t i, uint8_t factor, size_t target) {
        const auto others = [&](uint32_t j) { return unknown[j] && j != target; };
        steps.terms.add(code.n() + i, factor);
        add_row(code, i, factor, others, steps.terms);
        end_step(steps, target);
    };
    const auto solve_triangle = [&] {
        for (const auto& step : order.steps)
            sum_row(step.row, step.inverse, step.column);
    };

    for (uint32_t j : order.deferred)
        end_step(steps, j);
    solve_triangle();
    if (!deferred)
        return steps;
    for (uint32_t i : order.spare_rows)
        sum_row(i, 1, code.n() + i);
    for (size_t d = 0; d < deferred; d++) {
        for (size_t s = 0; s < spare; s++)
            if (const uint8_t factor = inverse[d][deferred + s])
                steps.terms.add(code.n() + order.spare_rows[s], factor);
        end_step(steps, order.deferred[d]);
    }
    solve_triangle();
    return steps;
}

} // namespace gr::nbmlgd::core
