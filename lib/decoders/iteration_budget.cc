#include "decoders/iteration_budget.h"
#include <cmath>

namespace gr::nbmlgd::decoders {
namespace {

/// Spare time is counted in steps of this many seconds, and each step doubles what a frame may
/// take. A step is about what a thread loses when the system runs another.
constexpr double step = 2e-3;
/// The steps that each rank leaves to the passes before it.
constexpr double steps_per_rank = 3;
/// When late, it takes this many steps to halve a frame's time, so that a short delay costs no good
/// frame. The first pass skips frames when it is `first_skips_from` steps late, and the others
/// when they are `later_skips_from` steps late.
constexpr double late_steps_per_halving = 8, first_skips_from = 8, later_skips_from = 2;
/// A frame with priority gets this many times its share. It is about how much longer sum-product
/// takes than majority logic on a frame that both decode.
constexpr double priority_factor = 16;
/// An iteration's time is averaged over about this many.
constexpr double remembered_iterations = 20000;

double seconds(std::chrono::steady_clock::duration time)
{
    return std::chrono::duration<double>(time).count();
}

} // namespace

IterationBudget::IterationBudget(Deadline deadline, int rank, size_t threads, IterationCost& cost)
    : d_deadline(deadline), d_rank(rank), d_threads(threads), d_cost(cost)
{
}

IterationBudget::~IterationBudget()
{
    if (!d_iterations)
        return;
    const double kept = std::min(remembered_iterations / (d_cost.iterations + 1), 1.0);
    d_cost = {kept * d_cost.seconds + seconds(Clock::now() - d_start),
              kept * d_cost.iterations + d_iterations};
}

int IterationBudget::limit(size_t waiting, int planned, bool has_priority)
{
    const Clock::time_point now = Clock::now();
    const double share = d_deadline.seconds_per_frame;
    const double spare = seconds(d_deadline.due - now) - waiting * share;
    const double steps = spare / step - steps_per_rank * d_rank;
    if (steps < -(d_rank ? later_skips_from : first_skips_from))
        return skip;
    const double allowed =
        steps < 0 ? share * std::exp2(steps / late_steps_per_halving)
                  : std::min(share * std::exp2(std::min(steps, 64.0)), std::max(share, spare / 2));
    double affordable = planned; // until some frame has shown what an iteration takes
    if (const double done = d_cost.iterations + d_iterations)
        affordable = allowed * (has_priority ? priority_factor : 1) * d_threads *
                     (done + d_under_way) / (d_cost.seconds + seconds(now - d_start));
    if (affordable < std::min(planned, 1))
        return skip;
    d_under_way++;
    return std::min<double>(affordable, planned);
}

// Reading a frame and judging its word take about as long as an iteration.
void IterationBudget::record(int iterations)
{
    d_iterations += iterations + 1;
    d_under_way -= d_under_way > 0;
}

} // namespace gr::nbmlgd::decoders
