#include "core/field_kernels.h"
#include <array>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/field_kernels.cc"
#include <hwy/foreach_target.h>
#include "core/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::nbmlgd::core::HWY_NAMESPACE {

constexpr hn::ScalableTag<uint8_t> d;

void add_multiple(const uint8_t* products, const uint8_t* x, size_t count, uint8_t* sum)
{
    for (size_t i = 0; i < count; i += hn::Lanes(d)) {
        const auto product = multiply(d, products, hn::LoadU(d, x + i));
        hn::StoreU(hn::Xor(hn::LoadU(d, sum + i), product), d, sum + i);
    }
}

/// Runs the steps on the lanes of one vector.
void run_steps(const Field& field, const SubstitutionSteps& steps, uint8_t* slots)
{
    const SparseMatrix& terms = steps.terms;
    for (size_t step = 0; step < terms.rows(); step++) {
        auto sum = hn::Zero(d);
        for (uint32_t e = terms.start[step]; e < terms.start[step + 1]; e++) {
            const auto x = hn::LoadU(d, slots + terms.index[e] * vector_bytes);
            sum = hn::Xor(sum, multiply(d, field.nibble_products(terms.value[e]), x));
        }
        hn::StoreU(sum, d, slots + steps.target[step] * vector_bytes);
    }
}

void substitute(const Field& field, const SubstitutionSteps& steps, uint8_t* slots)
{
    for (size_t lane = 0; lane < vector_bytes; lane += hn::Lanes(d))
        run_steps(field, steps, slots + lane);
}

void run_on_words(const Field& field, const SubstitutionSteps& steps, uint8_t* words, size_t count,
                  size_t length, uint8_t* slots)
{
    for (size_t first = 0; first < count; first += hn::Lanes(d)) {
        uint8_t *in[vector_bytes], *out[vector_bytes];
        for (size_t lane = 0; lane < hn::Lanes(d); lane++) {
            out[lane] = first + lane < count ? words + (first + lane) * length : nullptr;
            in[lane] = out[lane] ? out[lane] : words;
        }
        rows_to_lanes(d, in, 0, length, slots, vector_bytes);
        run_steps(field, steps, slots);
        lanes_to_rows(d, slots, vector_bytes, length, out);
    }
}

void unpack(const uint8_t* symbols, size_t count, size_t width, uint8_t* bits)
{
    // One look-up spreads up to 16 symbols. What a store writes beyond them, the next overwrites.
    constexpr size_t lanes = hn::MaxLanes(d);
    const size_t step = std::min<size_t>(lanes / width, 16);
    size_t j = 0;
    if (count >= 256) { // worth the tables
        HWY_ALIGN uint8_t source[lanes] = {}, bit[lanes] = {};
        for (size_t symbol = 0, i = 0; symbol < step; symbol++)
            for (size_t t = width; t-- > 0; i++) {
                source[i] = symbol;
                bit[i] = 1 << t;
            }
        const auto sources = hn::Load(d, source), masks = hn::Load(d, bit);
        for (; j + 16 <= count && j * width + lanes <= count * width; j += step) {
            const auto spread = hn::TableLookupBytes(hn::LoadDup128(d, symbols + j), sources);
            hn::StoreU(hn::Min(hn::And(spread, masks), hn::Set(d, 1)), d, bits + j * width);
        }
    }
    static constexpr auto eights = [] {
        std::array<uint8_t, 256 * 8 + 8> table{};
        for (int i = 0; i < 256 * 8; i++)
            table[i] = i / 8 >> (7 - i % 8) & 1;
        return table;
    }();
    const uint8_t* table = &eights[8 - width];
    for (; j + 8 < count; j++)
        std::memcpy(bits + j * width, table + 8 * symbols[j], 8);
    for (; j < count; j++)
        std::memcpy(bits + j * width, table + 8 * symbols[j], width);
}

} // namespace gr::nbmlgd::core::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::nbmlgd::core {

HWY_EXPORT(add_multiple);
HWY_EXPORT(substitute);
HWY_EXPORT(run_on_words);
HWY_EXPORT(unpack);

void add_multiple(const Field& field, uint8_t factor, const uint8_t* x, size_t count, uint8_t* sum)
{
    HWY_DYNAMIC_DISPATCH(add_multiple)(field.nibble_products(factor), x, count, sum);
}

void substitute(const Field& field, const SubstitutionSteps& steps, uint8_t* slots)
{
    HWY_DYNAMIC_DISPATCH(substitute)(field, steps, slots);
}

void substitute_in_words(const Field& field, const SubstitutionSteps& steps, uint8_t* words,
                         size_t count, size_t length, uint8_t* slots)
{
    HWY_DYNAMIC_DISPATCH(run_on_words)(field, steps, words, count, length, slots);
}

} // namespace gr::nbmlgd::core

void gr::nbmlgd::unpack_symbols(const uint8_t* symbols, size_t count, int width, uint8_t* bits)
{
    using namespace core;
    HWY_DYNAMIC_DISPATCH(unpack)(symbols, count, width, bits);
}
#endif
