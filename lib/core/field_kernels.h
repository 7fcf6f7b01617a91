#pragma once

#include <gnuradio/nbmlgd/code.h>
#include "core/aligned.h"

namespace gr::nbmlgd::core {

/// sum += factor * x, over a multiple of vector_bytes elements.
void add_multiple(const Field& field, uint8_t factor, const uint8_t* x, size_t count, uint8_t* sum);

/// Runs the steps on vector_bytes sets of slots at once: slots[slot * vector_bytes + set].
void substitute(const Field& field, const SubstitutionSteps& steps, uint8_t* slots);

/// Runs the steps on up to vector_bytes words, each holding its first `length` slots, in place.
void substitute_in_words(const Field& field, const SubstitutionSteps& steps, uint8_t* words,
                         size_t count, size_t length, uint8_t* slots);

} // namespace gr::nbmlgd::core
