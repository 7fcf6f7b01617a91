// Moves frames and results between a code and its coset. Each function is its own inverse.
#pragma once

#include <gnuradio/nbmlgd/frames.h>

namespace gr::nbmlgd::decoders::input {

/// Throws unless the offsets fit words that are sent so.
void require_offsets(const Offsets& offsets, const Field& field, const RateMatching& matching);

/// Turns the signs of a frame's soft bits wherever its offset has a 1.
void flip_signs(const Offsets& offsets, size_t frame, int width, float* values);
void flip_signs(const Offsets& offsets, size_t frame, int width, int8_t* values);

/// One symbol of a frame's offset.
uint8_t offset_at(const Offsets& offsets, size_t frame, size_t position);

/// Adds the offsets to all that a call has given for words of `n` symbols.
void add_offsets(const Frames& frames, const Field& field, size_t n, const Results& results);

} // namespace gr::nbmlgd::decoders::input
