// The spline is the Kalman smoother of a value whose slope walks at random, and the filter's
// innovations give the likelihood of a stiffness.
#include "signal/spline.h"
#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

namespace gr::nbmlgd::signal {
namespace {

using Value = std::complex<double>;

/// About how many values on each side the curve averages, at a usual weight.
constexpr std::array reaches{0.7, 1.2, 2.0, 3.5, 6.0, 11.0, 22.0, 50.0};
/// Over a usual value's variance: how little is known before the first.
constexpr double ignorance = 1e6;

struct State {
    Value value, slope;
    double vv, vs, ss;

    State next(double walk) const
    {
        return {value + slope, slope, vv + 2 * vs + ss + walk / 3, vs + ss + walk / 2, ss + walk};
    }

    /// Returns the innovation's variance over the measurement's own.
    double update(Value innovation, double weight)
    {
        const double spread = 1 + vv * weight, gain = weight / spread;
        value += vv * gain * innovation;
        slope += vs * gain * innovation;
        ss -= vs * vs * gain;
        vs /= spread;
        vv /= spread;
        return spread;
    }
};

constexpr State start{{}, {}, ignorance, 0, ignorance};

double walk_of(double reach) { return 1 / (reach * reach * reach * reach); }

/// The weights give only the proportions of the noise, so its level is fitted too.
double likeliest_walk(const std::vector<Complex>& values, const std::vector<double>& weights)
{
    constexpr size_t tried = reaches.size(), between_logs = 8;
    std::array<State, tried> states;
    states.fill(start);
    std::array<double, tried> squares{}, spreads, logs{};
    spreads.fill(1);
    double count = 0;
    for (size_t i = 0; i < values.size(); i++) {
        count += weights[i] > 0;
        for (size_t k = 0; k < tried; k++) {
            const Value innovation = Value(values[i]) - states[k].value;
            const double spread = states[k].update(innovation, weights[i]);
            squares[k] += (std::pow(innovation.real(), 2) + std::pow(innovation.imag(), 2)) *
                          weights[i] / spread;
            spreads[k] *= spread;
            states[k] = states[k].next(walk_of(reaches[k]));
        }
        if (i % between_logs == 0 || i + 1 == values.size())
            for (size_t k = 0; k < tried; k++)
                logs[k] += std::log(std::exchange(spreads[k], 1));
    }
    for (size_t k = 0; k < tried; k++)
        logs[k] += (count - 2) * std::log(squares[k] + 1e-60);
    return walk_of(reaches[std::min_element(logs.begin(), logs.end()) - logs.begin()]);
}

} // namespace

std::vector<Complex> smooth(const std::vector<Complex>& values, const std::vector<float>& given)
{
    // Pilots leave every other weight zero, so the usual one is the median of pairs.
    std::vector<float> pairs;
    for (size_t i = 1; i < given.size(); i++)
        if (given[i - 1] + given[i] > 0)
            pairs.push_back((given[i - 1] + given[i]) / 2);
    if (pairs.empty())
        return std::vector<Complex>(values.size());
    const float usual = quantile(pairs, 0.5);
    std::vector<double> weights;
    for (const float weight : given)
        weights.push_back(std::min<double>(weight / usual, ignorance));

    const double walk = likeliest_walk(values, weights);
    std::vector<State> states;
    for (size_t i = 0; i < values.size(); i++) {
        states.push_back(i ? states.back().next(walk) : start);
        states.back().update(Value(values[i]) - states.back().value, weights[i]);
    }
    std::vector<Complex> curve(values.size(), Complex(states.back().value));
    for (size_t i = values.size() - 1; i-- > 0;) {
        State& own = states[i];
        const State p = own.next(walk);
        const Value value = states[i + 1].value - p.value, slope = states[i + 1].slope - p.slope;
        const double determinant = p.vv * p.ss - p.vs * p.vs;
        if (determinant > 0) {
            const Value a = (p.ss * value - p.vs * slope) / determinant;
            const Value b = (p.vv * slope - p.vs * value) / determinant + a;
            own.value += own.vv * a + own.vs * b;
            own.slope += own.vs * a + own.ss * b;
        }
        curve[i] = Complex(own.value);
    }
    return curve;
}

} // namespace gr::nbmlgd::signal
