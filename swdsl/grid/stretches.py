"""Sets of times: when an expression is read, and what known signals do there."""

from collections.abc import Iterable
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from swdsl import signals
from swdsl.grid.cells import Grid
from swdsl.model.linear import Integral
from swdsl.model.model import Constraint
from swdsl.signals import Known, Signal
from swdsl.times import NO_TIMES, Exact, Floats, Times

Stretches = tuple[tuple[Exact, Exact], ...]  # ordered and disjoint intervals, none of them empty


def active(constraint: Constraint, horizon: Exact) -> Stretches:
    if constraint.during is None or not constraint.expr.varies:
        return ((0, horizon),)
    return tuple((start.time, end.time) for start, end in constraint.during)


def reads(integral: Integral, when: Stretches) -> Stretches:
    """The times, also before 0, at which the integrand is read if the integral is read on `when`."""
    if not when:
        return ()
    start = integral.start.time + (when[0][0] if integral.start.moving else 0)
    end = integral.end.time + (when[-1][1] if integral.end.moving else 0)
    return ((start, end),) if start < end else ()


def clipped(when: Stretches, start: Exact | None, end: Exact | None) -> Stretches:
    cut = ((a if start is None else max(a, start), b if end is None else min(b, end)) for a, b in when)
    return tuple((a, b) for a, b in cut if a < b)


def earlier(when: Stretches, lag: Exact) -> Stretches:
    return tuple((start - lag, end - lag) for start, end in when) if lag else when


def widened(when: Stretches, grid: Grid) -> Stretches:
    """The whole cells that `when` touches."""
    cells: list[list[int]] = []
    for start, end in when:
        if cells and cells[-1][1] >= grid.floor(start):
            cells[-1][1] = grid.ceil(end)
        else:
            cells.append([grid.floor(start), grid.ceil(end)])
    return tuple((first * grid.step, last * grid.step) for first, last in cells)


def ends(when: Stretches) -> Times:
    return Times.of(time for stretch in when for time in stretch)


def inside(times: Times, when: Stretches) -> Times:
    """The times that lie strictly inside one of the stretches."""
    if not len(times) or not when:
        return NO_TIMES
    return Times(np.concatenate([times.between(*stretch).ticks for stretch in when]), times.per_unit)


def off_grid(times: Times, grid: Grid) -> NDArray[np.bool_]:
    """Which of the times lie inside a cell."""
    period = (grid.step * times.per_unit).numerator
    ticks = times.ticks if period < 2**62 else times.ticks.astype(object)
    return np.asarray(ticks % period != 0, dtype=np.bool_)


def on_grid(times: Times | Iterable[Exact], grid: Grid) -> bool:
    if isinstance(times, Times):
        return times.common_step() % grid.step == 0
    return all(Fraction(time) % grid.step == 0 for time in times)


def steps(known: Known, when: Stretches) -> Times:
    """The exactly known times inside `when` at which step data changes the value of `known`."""
    if not isinstance(known, Signal) or not when:
        return NO_TIMES
    find = signals.jumps if signals.is_step(known) else signals.data_steps
    return inside(find(known, when[0][0], when[-1][1]), when)


def envelope(known: Known, when: Stretches, cuts: Times) -> tuple[Floats, Floats]:
    """The lowest and highest value between each two cuts, counting only the times in `when`.

    The cuts must enclose `when`. Where it leaves no time, the lowest is inf and the highest -inf.
    """
    edges = cuts.union(ends(when))
    lowest, highest = signals.envelope(known, edges)
    counted = np.zeros(len(edges) - 1, np.bool_)
    for start, end in when:
        counted[edges.rank(start) - 1 : edges.rank(end) - 1] = True
    is_cut = np.ones(len(edges), np.bool_)
    is_cut[[edges.rank(time) - 1 for time in ends(when) if cuts[cuts.rank(time) - 1] != time]] = False
    first = np.flatnonzero(is_cut)[:-1]
    return (
        np.minimum.reduceat(np.where(counted, lowest, np.inf), first),
        np.maximum.reduceat(np.where(counted, highest, -np.inf), first),
    )
