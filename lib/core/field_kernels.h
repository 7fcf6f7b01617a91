#pragma once

#include <gnuradio/nbmlgd/code.h>
#include "core/aligned.h"

namespace gr::nbmlgd {

/// sum += factor * x, over a multiple of vector_bytes elements.
void add_multiple(const Field& field, uint8_t factor, const uint8_t* x, size_t count, uint8_t* sum);

/// Runs a program on vector_bytes sets of slots at once: slots[slot * vector_bytes + set].
void run_program(const Field& field, const LinearProgram& program, uint8_t* slots);

/// Runs a program on up to vector_bytes words, each holding its first `length` slots, in place.
void run_program_on_words(const Field& field, const LinearProgram& program, uint8_t* words,
                          size_t count, size_t length, uint8_t* slots);

} // namespace gr::nbmlgd
