#pragma once

#include <cstddef>
#include <vector>

namespace gr::nbmlgd::signal {

/// A quantity that drifts: its value, its change per symbol, and their covariances.
struct Track {
    double value, slope, vv, vs, ss;
};

/// A Kalman filter and smoother for a Track.
class Smoother
{
public:
    /// A step is `stride` symbols. The walks are the variances that value and slope gain per
    /// symbol.
    Smoother(Track start, double stride, double walk, double slope_walk)
        : d_next(start), d_stride(stride), d_walk(walk), d_slope_walk(slope_walk)
    {
    }

    /// The prediction for the middle of the next stride.
    const Track& next() const { return d_next; }

    void update(double gradient, double information)
    {
        Track t = d_next;
        const double gain = 1 / (1 + t.vv * information);
        t.value += t.vv * gradient * gain;
        t.slope += t.vs * gradient * gain;
        t.ss -= t.vs * t.vs * information * gain;
        t.vs *= gain;
        t.vv *= gain;
        d_tracks.push_back(t);
        d_next = predict(t);
    }

    /// One track for each stride, from all the updates.
    const std::vector<Track>& smooth()
    {
        for (size_t i = d_tracks.size() - 1; i-- > 0;) {
            Track& t = d_tracks[i];
            const Track p = predict(t);
            const double value = d_tracks[i + 1].value - p.value;
            const double slope = d_tracks[i + 1].slope - p.slope;
            const double determinant = p.vv * p.ss - p.vs * p.vs;
            const double a = (p.ss * value - p.vs * slope) / determinant;
            const double b = (p.vv * slope - p.vs * value) / determinant + d_stride * a;
            t.value += t.vv * a + t.vs * b;
            t.slope += t.vs * a + t.ss * b;
        }
        return d_tracks;
    }

private:
    Track predict(const Track& t) const
    {
        return {t.value + d_stride * t.slope, t.slope,
                t.vv + d_stride * (2 * t.vs + d_stride * t.ss + d_walk), t.vs + d_stride * t.ss,
                t.ss + d_stride * d_slope_walk};
    }

    Track d_next;
    const double d_stride, d_walk, d_slope_walk;
    std::vector<Track> d_tracks;
};

} // namespace gr::nbmlgd::signal
