"""Random models of one on/off control, each with its meaning worked out from the manual alone.

Nothing here imports swdsl. Times are counted in cells, and become the model's own only in its text.
"""

import math
import operator
import random
from fractions import Fraction
from itertools import combinations_with_replacement, pairwise, product
from typing import NamedTuple

COMPARE = {"<=": operator.le, ">=": operator.ge, "==": operator.eq}
JUST_BEFORE = -Fraction(1, 1000)  # the time of the switch in `initially v for 0`


class Choice(NamedTuple):
    u: tuple  # the value in each cell
    tau: tuple  # the switching points
    switches: list  # (time, new value), in order, with the past's; a cyclic past's next period too


class RuleModel:
    def __init__(self, seed):
        self.random = draw = random.Random(seed)
        self.cells = draw.choice([1, 2, 3, 4, 5, 5, 6, 6, 7])
        self.step = draw.choice([1, 1, Fraction(1, 2), Fraction(2, 3), 3])
        self.points = draw.choice([0, 0, 0, draw.randint(1, 4 if self.cells < 6 else 3)])
        self.lines = [f"horizon {self.time(self.cells)}", f"control u in {{0, 1}} {self._past()}"]
        self.tests, self.costs = [], []
        self.promised = self.past != "cyclic"  # that the LP is exact
        kinds = [self._dwell, self._dwell, self._limit, self._limit]
        only_differences = self.points and draw.random() < 0.6
        if self.points:
            self.lines.append(f"points tau[1..{self.points}] of u")
            self.promised = bool(only_differences)
            kinds = [self._difference] * 2 + ([] if only_differences else [*kinds, self._point_row])
        if not only_differences and draw.random() < 0.3:
            kinds += [self._on_time, self._count_row]
        for _ in range(draw.choice([1, 1, 2, 2, 3, 4])):
            draw.choice(kinds)()
        self._objective(with_counts=not only_differences)
        self.text = "\n".join(self.lines)

    def values(self):
        """Each choice with its objective, or with None where it breaks a rule."""
        if self.points:
            taus = combinations_with_replacement(range(self.cells + 1), self.points)
            pairs = [(tuple(sum(t <= i for t in tau) % 2 for i in range(self.cells)), tau) for tau in taus]
        else:
            pairs = [(u, ()) for u in product((0, 1), repeat=self.cells)]
        for u, tau in pairs:
            choice = Choice(u, tau, self._switches(u))
            obeys = all(test(choice) for test in self.tests)
            yield choice, float(sum(cost(choice) for cost in self.costs)) if obeys else None

    def best(self):
        found = [value for _, value in self.values() if value is not None]
        return (max if self.maximize else min)(found, default=None)

    def time(self, cells):
        return f"({cells * self.step})"

    # The past

    def _past(self):
        draw = self.random
        self.past = draw.choice(["default", "constant", "for", "for", "free", "cyclic", "signal"])
        self.before, self.past_switches = 0 if self.past == "default" else draw.randint(0, 1), []
        if self.past == "for":
            since = draw.randint(0, 4)
            self.past_switches = [(-since or JUST_BEFORE, self.before)]
            return f"initially {self.before} for {self.time(since)}"
        if self.past == "signal":
            times = sorted(draw.sample(range(1, 9), draw.randint(1, 4)))
            self.past_switches = [(-t, (self.before + k) % 2) for k, t in enumerate(times)][::-1]
            steps = "".join(f"if t < {self.time(t)} then {1 - v} else " for t, v in self.past_switches)
            return f"initially ({steps}{self.before})"
        return {"default": "", "constant": f"initially {self.before}"}.get(
            self.past, f"initially {self.past}"
        )

    def _switches(self, u):
        before = {"free": u[0], "cyclic": u[-1]}.get(self.past, self.before)
        own = [(i, b) for i, (a, b) in enumerate(pairwise((before, *u))) if a != b]
        if self.past == "cyclic":
            return [(i + period * self.cells, v) for period in range(-12, 2) for i, v in own]
        return self.past_switches + own

    # Rules

    def _add(self, text, test):
        self.lines.append(text)
        self.tests.append(test)

    def _dwell(self):
        draw = self.random
        value, sense = draw.randint(0, 1), draw.choice([">=", ">=", ">=", "<=", "<=", "=="])
        length = draw.choice([1, 2, 2, 3, 3, 4, self.cells, self.cells + 2])

        def obeys(choice):
            runs = self._runs(choice, value)
            long_enough = all(cut or end - start >= length for start, end, cut in runs)
            # A run that is overdue at 0 may end there.
            short_enough = all(end <= max(math.ceil(start) + length, 0) for start, end, _ in runs)
            return (sense == "<=" or long_enough) and (sense == ">=" or short_enough)

        self._add(f"{('down', 'up')[value]}_time(u) {sense} {self.time(length)}", obeys)

    def _runs(self, choice, value):
        """Start, end and whether it is spared a minimum, of the runs that are not over before 0."""
        switches = choice.switches
        if self.past == "cyclic" and not switches:
            return [(0, math.inf, True)] * (choice.u[0] == value)
        runs = [(a, b, False) for (a, v), (b, _) in pairwise(switches) if v == value and b >= 0]
        if self.past == "cyclic":
            return runs
        first_end, first_value = (
            (switches[0][0], 1 - switches[0][1]) if switches else (self.cells, choice.u[0])
        )
        if first_value == value and first_end >= 0:
            runs.append((0, first_end, True))
        if switches and switches[-1][1] == value:
            runs.append((switches[-1][0], self.cells, True))
        return runs

    def _count(self, sliding):
        """Text, and the count as a function of a choice and a time."""
        draw, n = self.random, self.cells
        kind = draw.choice(["starts", "stops", "switches", "switches"])
        wanted = {"starts": (1,), "stops": (0,), "switches": (0, 1)}[kind]
        if sliding:
            lag = draw.choice([0, 0, 0, 1, 2])
            reach = lag + draw.choice([1, 2, 2, 3, 3, 4, n, n + 2])
            a, b = draw.choice([((-reach, 1), (-lag, 1))] * 5 + [((draw.randint(-2, n), 0), (-lag, 1))] * 2)
            if draw.random() < 0.1:
                a, b = (-lag, 1), (draw.randint(0, n), 0)
        else:
            start = draw.randint(-4, n - 1)
            a, b = draw.choice([((0, 0), (n, 0)), *[((start, 0), (draw.randint(start + 1, n), 0))] * 2])

        def count(choice, t=0):
            start, end = a[0] + a[1] * t, b[0] + b[1] * t
            return sum(start <= when < end and v in wanted for when, v in choice.switches)

        ends = [f"t - {self.time(-time)}" if moving else self.time(time) for time, moving in (a, b)]
        whole = (a, b) == ((0, 0), (n, 0))
        return f"{kind}(u)" if whole else f"{kind}(u, {ends[0]}, {ends[1]})", count

    def _during(self):
        if self.random.random() < 0.6:
            return "", range(self.cells)
        a, b = sorted(self.random.sample(range(self.cells + 1), 2))
        return f" during [{self.time(a)}, {self.time(b)}]", range(a, b)

    def _limit(self):
        draw = self.random
        sliding = draw.random() < 0.5
        text, count = self._count(sliding)
        during, cells = self._during() if sliding else ("", [0])
        sense, factor = draw.choice(["<=", "<=", "<=", ">=", ">=", "=="]), draw.choice([1, 1, 1, 2, -1, -3])
        limit = draw.choice([0, 1, 1, 1, 2, 2, 3, 4, Fraction(3, 2)])
        limits, bound = [limit] * self.cells, f"({limit})"
        if sliding and draw.random() < 0.25:
            limits = [limit + draw.randint(0, 1) for _ in limits]
            bound = f"series([{', '.join(map(str, limits))}], {self.time(1)})"
        written = {"<=": ">=", ">=": "<="}.get(sense, sense) if factor < 0 else sense
        self._add(
            f"{factor} * {text} {written} {factor} * {bound}{during}",
            lambda choice: all(COMPARE[sense](count(choice, i + 0.5), limits[i]) for i in cells),
        )

    def _count_row(self):
        """One count loosens the limit on another."""
        self.promised = False
        (first, f), (second, g) = (self._count(self.random.random() < 0.5) for _ in range(2))
        k = self.random.randint(-1, 1)
        self._add(
            f"{first} <= {second} + u + {k}",
            lambda c: all(f(c, i + 0.5) <= g(c, i + 0.5) + c.u[i] + k for i in range(self.cells)),
        )

    def _on_time(self):
        self.promised = False
        sense, k = self.random.choice(list(COMPARE)), self.random.randint(0, self.cells)
        self._add(f"integral(u) {sense} {self.time(k)}", lambda choice: COMPARE[sense](sum(choice.u), k))

    def _difference(self):
        draw = self.random
        j, k = draw.choices(range(self.points), k=2)
        weights = {j: 1} if j == k else {max(j, k): 1, min(j, k): -1}
        factor = draw.choice([1, 1, -1, 2])
        sense = draw.choice(["<=", "<=", ">=", ">=", "=="])
        thirds = draw.randint(-1, 3 * self.cells + 1)
        bound = Fraction(thirds, 3) if sense != "==" and draw.random() < 0.5 else thirds // 4
        self._points_row({k: factor * w for k, w in weights.items()}, sense, factor * bound)

    def _point_row(self):
        weights = {k: self.random.choice([-1, 1, 1, 2]) for k in range(self.points)}
        middle = sum(w * (k + 1) * self.cells // (self.points + 1) for k, w in weights.items())
        self._points_row(weights, self.random.choice(["<=", ">="]), middle + Fraction(1, 2))

    def _points_row(self, weights, sense, bound):
        total = " + ".join(f"({w}) * tau[{k + 1}]" for k, w in weights.items())
        self._add(
            f"{total} {sense} {self.time(bound)}",
            lambda choice: COMPARE[sense](sum(w * choice.tau[k] for k, w in weights.items()), bound),
        )

    def _objective(self, with_counts):
        draw = self.random
        halves = [draw.randint(-9, 9) for _ in range(2 * self.cells)]  # prices that step inside the cells
        terms = [f"integral(series({halves}, {self.time(Fraction(1, 2))}) * u)"]
        self.costs.append(lambda c: sum(p * c.u[i // 2] for i, p in enumerate(halves)) * self.step / 2)
        for _ in range(draw.choice([0, 0, 1, 2]) * with_counts):
            weight, (text, count) = draw.choice([-3, -1, 1, 2]), self._count(sliding=False)
            terms.append(f"({weight}) * {text}")
            self.costs.append(lambda choice, weight=weight, count=count: weight * count(choice))
        if self.points and draw.random() < 0.5:
            k, price = draw.randrange(self.points), draw.choice([-2, 1])
            terms.append(f"({price}) * tau[{k + 1}]")
            self.costs.append(lambda choice: price * choice.tau[k] * self.step)
        self.maximize = draw.random() < 0.3
        self.lines.append(f"{'maximize' if self.maximize else 'minimize'} {' + '.join(terms)}")
