#pragma once

#include <gnuradio/nbmlgd/band.h>
#include <optional>
#include <string>

namespace gr::nbmlgd::signal {

/// What a kind of signal needs of a band. Frequencies are in symbol rates.
struct Occupancy {
    std::string name;
    double half_width, least_sps;
    double default_search, widest_search;
};

/// Throws std::invalid_argument unless the signal fits into the band.
void require_fit(const Occupancy& occupancy, const Band& band);
/// The same for the search too, which it takes and returns in cycles per sample.
double checked_search(const Occupancy& occupancy, const Band& band, std::optional<double> given);

} // namespace gr::nbmlgd::signal
