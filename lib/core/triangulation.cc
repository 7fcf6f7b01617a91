#include "core/triangulation.h"
#include <queue>

namespace gr::nbmlgd::core {

Triangulation triangulate(const Code& code, std::vector<bool> unknown)
{
    const SparseMatrix &rows = code.rows(), &columns = code.columns();
    using Candidate = std::pair<uint32_t, uint32_t>; // a row's unknowns, and the row
    std::priority_queue<Candidate, std::vector<Candidate>, std::greater<>> queue;
    std::vector<uint32_t> unknowns(code.m());
    for (uint32_t i = 0; i < code.m(); i++) {
        for (uint32_t e = rows.start[i]; e < rows.start[i + 1]; e++)
            unknowns[i] += unknown[rows.index[e]];
        queue.push({unknowns[i], i});
    }

    Triangulation result;
    std::vector<bool> used(code.m());
    while (!queue.empty()) {
        const auto [count, i] = queue.top();
        queue.pop();
        if (count != unknowns[i] || count == 0)
            continue;
        for (uint32_t e = rows.start[i]; e < rows.start[i + 1]; e++) {
            const uint32_t j = rows.index[e];
            if (!unknown[j])
                continue;
            if (unknowns[i] == 1)
                result.steps.push_back({i, j, code.field().inverse(rows.value[e])});
            else
                result.deferred.push_back(j);
            unknown[j] = false;
            for (uint32_t c = columns.start[j]; c < columns.start[j + 1]; c++)
                queue.push({--unknowns[columns.index[c]], columns.index[c]});
        }
        used[i] = true;
    }
    for (uint32_t j = 0; j < code.n(); j++)
        if (unknown[j]) // an empty column
            result.deferred.push_back(j);
    for (uint32_t i = 0; i < code.m(); i++)
        if (!used[i])
            result.spare_rows.push_back(i);
    return result;
}

} // namespace gr::nbmlgd::core
