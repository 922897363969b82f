"""The cheapest schedule of one control: which algorithm to run, and what it will take."""

from dataclasses import dataclass, replace

import numpy as np

from swdsl.solve.direct.layers import layers
from swdsl.solve.direct.rules import Costs, Rules, Search
from swdsl.solve.direct.sweep import SHORTEST_BLOCK, sweep
from swdsl.solve.direct.tolls import Tolls, stake

# A sweep edge by edge takes about as long as this many layers.
_LAYERS_IN_A_SWEEP = 40
# Solve again if fixing the cells with forbidding costs gains this factor in precision.
_PRECISION_GAIN = 1e4


@dataclass(frozen=True, eq=False)
class Cheapest:
    rules: Rules
    costs: Costs

    @property
    def depth(self) -> int:
        """The most layers that it can take."""
        return min(max((counts[-1] for counts in self.rules.counts), default=0), self.rules.most_switches)

    def solve(self, search: Search) -> None:
        """On return, `search.path` is optimal, or None if there is no schedule."""
        rules, costs = self.rules, self.costs
        search.bound = costs.least
        if all(counts.start > rules.most_switches for counts in rules.counts):
            return
        tolls = Tolls.of(costs)
        if self.depth > (_LAYERS_IN_A_SWEEP if sum(rules.shortest) < SHORTEST_BLOCK else 2):
            path = sweep(rules, tolls, search)
            if path is None:
                return
            search.bound = costs.of(path)
            if rules.allows(path):
                search.offer(path, search.bound)
        if search.path is None:
            layers(rules, costs, tolls, search)
        self._sharpen(search)

    def _sharpen(self, search: Search) -> None:
        """A huge cost that only serves to forbid would drown the others in its rounding errors."""
        rules, costs = self.rules, self.costs
        decided = np.abs(costs.on) > 2 * (search.cost - costs.least) + 1e-9 * abs(costs.least)
        if not decided.any():
            return
        rest = replace(costs, on=np.where(decided, 0.0, costs.on))
        if not 0 < stake(rest) * _PRECISION_GAIN < stake(costs):
            return
        barred = rules.barred[0] | decided & (costs.on < 0), rules.barred[1] | decided & (costs.on > 0)
        sharper = Search(search.deadline)
        Cheapest(replace(rules, barred=barred), rest).solve(sharper)
        if sharper.path is not None:
            search.offer(sharper.path, costs.of(sharper.path))
