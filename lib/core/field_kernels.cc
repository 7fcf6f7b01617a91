#include "core/field_kernels.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/field_kernels.cc"
#include <hwy/foreach_target.h>
#include "core/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::nbmlgd::HWY_NAMESPACE {

constexpr hn::ScalableTag<uint8_t> d;

void add_multiple(const uint8_t* products, const uint8_t* x, size_t count, uint8_t* sum)
{
    for (size_t i = 0; i < count; i += hn::Lanes(d)) {
        const auto product = multiply(d, products, hn::LoadU(d, x + i));
        hn::StoreU(hn::Xor(hn::LoadU(d, sum + i), product), d, sum + i);
    }
}

/// Runs the program on the lanes of one vector.
void run_steps(const Field& field, const LinearProgram& program, uint8_t* slots)
{
    const SparseMatrix& terms = program.terms;
    for (size_t step = 0; step < terms.rows(); step++) {
        auto sum = hn::Zero(d);
        for (uint32_t e = terms.start[step]; e < terms.start[step + 1]; e++) {
            const auto x = hn::LoadU(d, slots + terms.index[e] * vector_bytes);
            sum = hn::Xor(sum, multiply(d, field.nibble_products(terms.value[e]), x));
        }
        hn::StoreU(sum, d, slots + program.target[step] * vector_bytes);
    }
}

void run_program(const Field& field, const LinearProgram& program, uint8_t* slots)
{
    for (size_t lane = 0; lane < vector_bytes; lane += hn::Lanes(d))
        run_steps(field, program, slots + lane);
}

void run_on_words(const Field& field, const LinearProgram& program, uint8_t* words, size_t count,
                  size_t length, uint8_t* slots)
{
    for (size_t first = 0; first < count; first += hn::Lanes(d)) {
        uint8_t *in[vector_bytes], *out[vector_bytes];
        for (size_t lane = 0; lane < hn::Lanes(d); lane++) {
            out[lane] = first + lane < count ? words + (first + lane) * length : nullptr;
            in[lane] = out[lane] ? out[lane] : words;
        }
        rows_to_lanes(d, in, 0, length, slots, vector_bytes);
        run_steps(field, program, slots);
        lanes_to_rows(d, slots, vector_bytes, length, out);
    }
}

} // namespace gr::nbmlgd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::nbmlgd {

HWY_EXPORT(add_multiple);
HWY_EXPORT(run_program);
HWY_EXPORT(run_on_words);

void add_multiple(const Field& field, uint8_t factor, const uint8_t* x, size_t count, uint8_t* sum)
{
    HWY_DYNAMIC_DISPATCH(add_multiple)(field.nibble_products(factor), x, count, sum);
}

void run_program(const Field& field, const LinearProgram& program, uint8_t* slots)
{
    HWY_DYNAMIC_DISPATCH(run_program)(field, program, slots);
}

void run_program_on_words(const Field& field, const LinearProgram& program, uint8_t* words,
                          size_t count, size_t length, uint8_t* slots)
{
    HWY_DYNAMIC_DISPATCH(run_on_words)(field, program, words, count, length, slots);
}

} // namespace gr::nbmlgd
#endif
