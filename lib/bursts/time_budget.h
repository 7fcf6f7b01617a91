#pragma once

#include <algorithm>
#include <chrono>

namespace gr::nbmlgd::bursts {

/// The time that a receiver may spend if it is to keep up with its samples.
class TimeBudget
{
public:
    /// In the order in which they are given up.
    enum class Work {
        deep_search, ///< a retry that is too long to begin without time in hand
        retry,       ///< the attempts after the first
        search,      ///< taking on further bursts
        decoding
    };

    /// With a rate of 0, everything is allowed.
    explicit TimeBudget(double sample_rate) : d_sample_rate(sample_rate) {}

    /// Starts the clock, for work on these samples.
    void begin(size_t samples)
    {
        if (!d_sample_rate)
            return;
        d_credit = std::min(d_credit, most_credit) + own_share * samples / d_sample_rate;
        d_began = Clock::now();
    }
    void end() { d_credit = d_sample_rate ? left() : 0; }

    bool allows(Work work)
    {
        // In seconds of debt. A burst that is on its way is worth more than one that may come.
        constexpr double limits[] = {-0.1, 0, 0.01, 0.04};
        const bool allowed = !d_sample_rate || left() > -limits[int(work)];
        d_refusals += !allowed;
        return allowed;
    }
    size_t refusals() const { return d_refusals; }

private:
    using Clock = std::chrono::steady_clock;
    /// The rest is for whoever brings the samples and takes the bursts.
    static constexpr double own_share = 0.8;
    /// In seconds. Spending it all at once puts the receiver this far behind, which the buffers
    /// before it must hold.
    static constexpr double most_credit = 0.2;

    double left() const
    {
        return d_credit - std::chrono::duration<double>(Clock::now() - d_began).count();
    }

    double d_sample_rate, d_credit = 0;
    Clock::time_point d_began;
    size_t d_refusals = 0;
};

} // namespace gr::nbmlgd::bursts
