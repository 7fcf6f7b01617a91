"""Where a link code's nonzero entries stand.

A column of weight 2 joins two checks, so the matrix is a graph on the checks. The parity columns
form a ring through all of them. The message columns are added by progressive edge growth (Hu,
Eleftheriou and Arnold), and then trade checks with each other wherever that removes short cycles.
"""

import numpy as np

from ..._checks import Array
from ..constructions import _Dice

_MOST_TRADES, _LONGEST_WALK = 120, 14


class _Graph:
    """Checks are neighbours once for each column that they share."""

    def __init__(self, m: int, entries: int) -> None:
        self.m = m
        self.columns: dict[int, list[int]] = {}
        #: How many more entries each row is to get.
        self.room = np.zeros(m, np.int64)
        self._weights = np.zeros(m, np.int64)
        # Unused places name a further check, m, which no walk reaches.
        self._neighbours = np.full((2 * (entries // m + 4), m + 1), m)
        self._degrees = np.zeros(m + 1, np.int64)

    def plan(self, light: int, heavy: int) -> None:
        """Prepares to grow to so many columns of weight 2, and of weight 3."""
        m, links = self.m, light + 3 * heavy
        weights = np.diff(np.arange(m + 1, dtype=np.int64) * (2 * light + 3 * heavy) // m)
        self.room += weights - self._weights
        self._weights = weights
        # Walks are followed until they are many enough to reach every check several times.
        self._depth = next(
            (t for t in range(2, _LONGEST_WALK) if (2 * links - m) ** t >= 4 * m ** (t + 1)),
            _LONGEST_WALK,
        )
        self._discount = 8 * links // m - 4
        # Where rows differ in weight, errors persist among the heavier ones. Keeping those apart,
        # on the ring and elsewhere, gains 0.05 dB at rate 0.4. It must not cost very short cycles.
        self._heavier = weights - weights.min()
        self._crowding = self._discount ** min(3, self._depth - 3) if self._depth > 3 else 0

    def attach(self, column: int, check: int) -> None:
        checks = self.columns.setdefault(column, [])
        for other in checks:
            for a, b in ((check, other), (other, check)):
                self._neighbours[self._degrees[a], a] = b
                self._degrees[a] += 1
        checks.append(check)
        self.room[check] -= 1

    def detach(self, column: int, check: int) -> None:
        self.columns[column].remove(check)
        self.room[check] += 1
        for other in self.columns[column]:
            for a, b in ((check, other), (other, check)):
                self._degrees[a] -= 1
                places, last = self._neighbours[:, a], self._degrees[a]
                places[places.tolist().index(b)] = places[last]
                places[last] = self.m

    def closeness(self, checks: list[int]) -> Array:
        """For each check, the walks to it from these that never turn straight back.

        A column that joins them would close as many cycles. A walk counts for several times as
        much as all its continuations by one step.
        """
        neighbours, ways_on = self._neighbours[: self._degrees.max()], self._degrees - 1
        walks = np.zeros(self.m + 1, np.int64)
        walks[checks] = 1
        total, returning, ways_back = walks, np.zeros_like(walks), self._degrees
        for _ in range(self._depth):
            walks, returning = walks.take(neighbours).sum(axis=0) - returning, walks * ways_back
            total, ways_back = total * self._discount + walks, ways_on
        crowding = self._crowding * int(self._heavier[checks].sum())
        return np.asarray(total[:-1] + crowding * self._heavier)


def _grow(graph: _Graph, column: int, weight: int, dice: _Dice) -> int:
    """Gives the column the farthest of the checks with most room. Returns how close those were."""
    graph.attach(column, dice.pick(np.flatnonzero(graph.room == graph.room.max())))
    cost = 0
    for _ in range(weight - 1):
        taken, room = graph.columns[column], graph.room.copy()
        room[taken] = room.min() - 1
        most = int(room.max())
        candidates = np.flatnonzero(room >= (most - 1 if most > 1 else most))
        closeness = graph.closeness(taken)[candidates]
        graph.attach(column, dice.pick(candidates[closeness == closeness.min()]))
        cost += int(closeness.min())
    return cost


def _trade(graph: _Graph, column: int, group: range, table: Array, dice: _Dice) -> None:
    """Swaps one of the column's checks for one of another column's, unless that adds cycles.

    `table` lists the checks of each column in the group, and is kept up to date.
    """
    own = table[column - group.start]
    place = dice.below(len(own))
    given = int(own[place])
    kept = [check for check in graph.columns[column] if check != given]
    barred = np.zeros(graph.m, bool)
    barred[kept] = True
    offers = np.flatnonzero(~barred[table] & (table != given).all(axis=1, keepdims=True))
    if not len(offers):
        return
    graph.detach(column, given)
    from_kept, from_given = graph.closeness(kept), graph.closeness([given])[table]
    estimates = from_kept[table] + from_given.sum(axis=1, keepdims=True) - from_given
    offer = dice.pick(offers[np.argsort(estimates.ravel()[offers], kind="stable")[:4]])
    partner, received = group[offer // len(own)], int(table.flat[offer])

    graph.detach(partner, received)
    from_partner = graph.closeness(graph.columns[partner])
    graph.attach(partner, given)
    after = from_partner[given] + graph.closeness(kept)[received]
    if after <= from_partner[received] + from_kept[given]:
        graph.attach(column, received)
        own[place], table.flat[offer] = received, given
    else:
        graph.detach(partner, given)
        graph.attach(partner, received)
        graph.attach(column, given)


def place_columns(n: int, k: int, heavy: int, dice: _Dice) -> list[list[int]]:
    """The checks of each column. The first `heavy` columns have three, and the others two."""
    m = n - k
    graph = _Graph(m, 2 * n + heavy)
    for i in range(m):
        graph.attach(k + i, i)
        graph.attach(k + i, (i + 1) % m)
    # The lightest codewords lie on columns of weight 2, so those choose first.
    for group, weight in ((range(heavy, k), 2), (range(heavy), 3)):
        graph.plan(n - heavy, heavy * (weight == 3))
        costs = {column: _grow(graph, column, weight, dice) for column in group}
        worst_first = sorted(costs, key=costs.__getitem__, reverse=True)
        table = np.array([graph.columns[column] for column in group])
        for turn in range(min(_MOST_TRADES, 4 * len(group))):
            _trade(graph, worst_first[turn // 2 % len(group)], group, table, dice)
    return [graph.columns[column] for column in range(n)]
