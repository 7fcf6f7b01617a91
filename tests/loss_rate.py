"""Wald's sequential test of whether a link keeps to a share of losses."""

import itertools
import math

from nbmlgd import simulate_bursts

#: The chances of passing a link that is clearly worse than its target, and of failing one on it.
FALSE_PASS, FALSE_FAILURE = 0.02, 0.01


def clearly_worse(target):
    return max(0.1, 2.5 * target)


def keeps_to(target, losses):
    """`losses(count, seed)` says how many of so many trials are lost."""
    worse = clearly_worse(target)
    per_loss, per_success = math.log(worse / target), math.log((1 - worse) / (1 - target))
    passes, fails = math.log(FALSE_PASS), -math.log(FALSE_FAILURE)
    evidence = 0
    for seed in itertools.count():
        count = math.ceil((passes - evidence) / per_success)  # the fewest that could pass it
        lost = losses(count, seed)
        evidence += lost * per_loss + (count - lost) * per_success
        if not passes < evidence < fails:
            return evidence <= passes


def burst_losses(case, ebn0_db):
    link = {"payload_bytes": case.size, "rate": case.rate, "modulation": case.modulation}

    def losses(count, seed):
        (point,) = simulate_bursts(
            [ebn0_db], count, count, seed=seed, channel=case.channel, workers=1, **link
        )
        assert point.frames == count
        return point.frame_errors

    return losses
