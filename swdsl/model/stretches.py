"""Sets of times: when an expression is read."""

from collections.abc import Iterable

from swdsl.model.linear import Count, Integral
from swdsl.model.model import Constraint
from swdsl.times import Exact

Stretches = tuple[tuple[Exact, Exact], ...]  # ordered and disjoint intervals, none of them empty


def active(constraint: Constraint, horizon: Exact) -> Stretches:
    if constraint.during is None or not constraint.expr.varies:
        return ((0, horizon),)
    return tuple((start.time, end.time) for start, end in constraint.during)


def reads(atom: Integral | Count, when: Stretches) -> Stretches:
    """The times, also before 0, that lie in the atom's interval if the atom is read on `when`."""
    start, end = atom.start, atom.end
    return united((start.time + a * start.moving, end.time + b * end.moving) for a, b in when)


def first_read(atom: Integral | Count, since: Exact) -> Exact:
    """How far before 0 the atom's interval reaches, if the atom is read from `since` on."""
    return min(atom.start.time + since * atom.start.moving, 0)


def united(intervals: Iterable[tuple[Exact, Exact]]) -> Stretches:
    """Of intervals whose starts are in order, and whose ends are too."""
    found: list[tuple[Exact, Exact]] = []
    for start, end in intervals:
        if start < end:
            found.append((found.pop()[0] if found and start <= found[-1][1] else start, end))
    return tuple(found)


def clipped(when: Stretches, start: Exact | None, end: Exact | None) -> Stretches:
    cut = ((a if start is None else max(a, start), b if end is None else min(b, end)) for a, b in when)
    return tuple((a, b) for a, b in cut if a < b)


def earlier(when: Stretches, lag: Exact) -> Stretches:
    return tuple((start - lag, end - lag) for start, end in when) if lag else when
