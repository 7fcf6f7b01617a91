#include "signal/band_fit.h"
#include "core/require.h"
#include <cmath>
#include <sstream>

namespace gr::nbmlgd::signal {
namespace {

/// A limit that is met but for rounding, as it is when a user types the figure from a message.
constexpr double slack = 1 + 1e-5;

/// A frequency as the user gave it.
std::string spoken(const Band& band, double cycles_per_sample)
{
    std::ostringstream out;
    out.imbue(std::locale::classic());
    out.precision(7);
    if (band.sample_rate)
        out << cycles_per_sample * band.sample_rate << " Hz";
    else
        out << cycles_per_sample << " cycles per sample";
    return out.str();
}

void require_ratio(const Occupancy& occupancy, const Band& band)
{
    const double sps = band.samples_per_symbol, most = Band::most_samples_per_symbol;
    if (sps >= occupancy.least_sps && sps <= most)
        return;
    const std::string range = text(" must be from ", occupancy.least_sps, " to ", most, " for ",
                                   occupancy.name, ", not ", sps);
    require(band.sample_rate != 0, Argument{"samples_per_symbol"}, range);
    refuse(Argument{"samples_per_symbol"}, range, ". At a ", Argument{"sample_rate"}, " of ",
           spoken(band, 1), ", the ", Argument{"symbol_rate"}, " may be from ",
           spoken(band, 1 / most), " to ", spoken(band, 1 / occupancy.least_sps));
}

} // namespace

void require_fit(const Occupancy& occupancy, const Band& band)
{
    if (band.sample_rate != 0)
        require_range("sample_rate", band.sample_rate, Band::least_sample_rate,
                      Band::highest_sample_rate);
    require_ratio(occupancy, band);
    const double half = occupancy.half_width / band.samples_per_symbol;
    const double highest = std::max(0.5 - half, 0.0), lowest = band.real ? half : -highest;
    require(lowest <= highest * slack, "the signal is ", spoken(band, 2 * half),
            " wide, but audio at this ", Argument{"sample_rate"}, " holds only ", spoken(band, 0.5),
            ". Lower the ", Argument{"symbol_rate"});
    require(band.center >= lowest - (slack - 1) * half && band.center <= highest * slack,
            "the signal is ", spoken(band, 2 * half), " wide, so ", band.real ? "in audio " : "",
            "at this ", Argument{"sample_rate"}, ", the ", Argument{"center"}, " must be from ",
            spoken(band, lowest), " to ", spoken(band, highest), ", not ",
            spoken(band, band.center));
}

double checked_search(const Occupancy& occupancy, const Band& band, std::optional<double> given)
{
    require_fit(occupancy, band);
    if (!given)
        return occupancy.default_search / band.samples_per_symbol;

    const double search = *given;
    const double room = std::min(0.5 - std::abs(band.center), band.real ? band.center : 1);
    require(search >= 0 && search <= room * slack, "around a center of ", spoken(band, band.center),
            ", the ", Argument{"search"}, " must be from 0 to ", spoken(band, room),
            " to stay inside the samples' band, not ", spoken(band, search));
    const double widest = occupancy.widest_search / band.samples_per_symbol;
    require(search <= widest * slack, "the ", Argument{"search"}, " may reach ",
            occupancy.widest_search, " symbol rates, which is ", spoken(band, widest), ", not ",
            spoken(band, search));
    return search;
}

} // namespace gr::nbmlgd::signal
