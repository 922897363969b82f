"""What is worth saying about a schedule of any size. The terminal and the notebook lay it out."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from swdsl.model.linear import Linear, Value
from swdsl.model.model import Model
from swdsl.model.unknowns import Control, Point, State
from swdsl.show.intervals import Runs, merged, values
from swdsl.show.wording import counted, duration, moments, number, shortened
from swdsl.times import Floats
from swdsl.verify import Verdict
from swdsl.verify.fitting import tidied

GAP = "…"
_MOST_UNKNOWNS = 24
_MOST_NUMBERS = 12
_MOST_INTERVALS = 36  # of all controls together
_FEWEST_INTERVALS = 3  # of one control, if any are listed
_LONGEST_NAME = 28
_SAMPLES = 2049

_Item = TypeVar("_Item")


@dataclass(frozen=True)
class Overview:
    """One control or state."""

    name: str
    text: str
    course: Runs | None = None  # None in the row that stands for those left out
    floor: float = 0.0  # the range of a chart
    ceiling: float = 1.0


@dataclass(frozen=True)
class Summary:
    overviews: list[Overview]
    intervals: list[list[str]]  # rows under a header, or nothing
    numbers: list[tuple[str, str]]
    complete: bool  # nothing was left out


def summarize(verdict: Verdict) -> Summary:
    model, schedule = verdict.model, verdict.schedule
    edges = schedule.edges.floats()
    controls = excerpt(model.controls, _MOST_UNKNOWNS)
    states = excerpt(list(model.states), _MOST_UNKNOWNS // 2)
    runs = {u: merged(edges, schedule.controls[u], u.domain) for u in controls if not isinstance(u, int)}
    overviews = [
        _left_out(u, "more control") if isinstance(u, int) else _control(model, u, runs[u]) for u in controls
    ]
    overviews += [_left_out(x, "more state") if isinstance(x, int) else _state(verdict, x) for x in states]
    rows, all_listed = _intervals(model, runs) if len(runs) == len(model.controls) else ([], False)
    numbers = _numbers(verdict)
    complete = all_listed and all(o.course for o in overviews) and not any(GAP in t for t in numbers)
    return Summary(overviews, rows, numbers, complete)


def excerpt(items: Sequence[_Item], most: int) -> list[_Item | int]:
    """All of them, or the first and the last with the count of the others in between."""
    if len(items) <= most + 1:
        return list(items)
    last = most // 3
    return [*items[: most - last], len(items) - most, *items[len(items) - last :]]


def is_on_off(control: Control, runs: Runs) -> bool:
    """A relaxed or faulty schedule gives a binary control other values too."""
    return control.domain.binary and bool(((runs.values == 0) | (runs.values == 1)).all())


def state_course(verdict: Verdict, state: State) -> tuple[Floats, Floats]:
    """Times and values: at every row of the schedule, and in between where those are few."""
    edges = verdict.schedule.edges.floats()
    times = np.union1d(edges, np.linspace(0, edges[-1], _SAMPLES))
    return times, tidied(verdict.trace(Linear.of(Value(state)), times))


def _left_out(count: int, noun: str) -> Overview:
    return Overview(GAP, counted(count, noun))


def _control(model: Model, control: Control, runs: Runs) -> Overview:
    name, low, high = shortened(control.name, _LONGEST_NAME), runs.values.min(), runs.values.max()
    area = float(runs.values @ runs.lengths)
    if not is_on_off(control, runs):
        mean = tidied(np.array([area / runs.edges[-1], low, high]))[0]
        text = f"{number(low, 4)} to {number(high, 4)}, mean {number(mean, 4)}"
        text = f"always {number(low)}" if low == high else text
        return Overview(name, text, runs, min(low, 0), max(high, control.domain.binary))
    if low == high:
        return Overview(name, "always on" if high else "always off", runs)
    return Overview(name, f"on for {duration(model, area)} in {counted(int(runs.values.sum()), 'run')}", runs)


def _state(verdict: Verdict, state: State) -> Overview:
    times, course = state_course(verdict, state)
    low, high = course.min(), course.max()
    text = f"{number(low, 4)} to {number(high, 4)}, ends at {number(course[-1], 4)}"
    steps = Runs(times, (course[:-1] + course[1:]) / 2)
    return Overview(shortened(state.name, _LONGEST_NAME), text, steps, low, high)


def _intervals(model: Model, runs: dict[Control, Runs]) -> tuple[list[list[str]], bool]:
    """The rows, and whether they are all. Times at which a binary control is off go without saying."""
    listed = {u: np.flatnonzero((found.values != 0) | (not is_on_off(u, found))) for u, found in runs.items()}
    counts = [len(which) for which in listed.values() if len(which)]
    most = _MOST_INTERVALS
    if sum(counts) > most:
        most = min(most // len(counts), most // 3)
    if not counts or most < _FEWEST_INTERVALS:
        return [], not counts
    rows = [["", "from", "to", "for", ""]]
    for control, which in listed.items():
        found, name = runs[control], shortened(control.name, _LONGEST_NAME)
        on_off = is_on_off(control, found)
        chosen = excerpt(which.view(np.intp), most)  # type: ignore[arg-type]
        ends = [float(found.edges[k + side]) for k in chosen if not isinstance(k, int) for side in (0, 1)]
        texts = iter(moments(model, ends))
        for k in chosen:
            if isinstance(k, int):
                rows.append([name, f"{GAP} {k:,} more", "", "", ""])
            else:
                length = duration(model, found.edges[k + 1] - found.edges[k])
                rows.append(
                    [name, next(texts), next(texts), length, "on" if on_off else number(found.values[k])]
                )
            name = ""
    return rows, max(counts) <= most + 1


def _numbers(verdict: Verdict) -> list[tuple[str, str]]:
    model, found = verdict.model, values(verdict)
    rows = [(shortened(v.name, _LONGEST_NAME), number(found[str(v.name)], 9)) for v in model.variables]
    for points in model.points:
        texts = moments(model, [found[str(Point(points, k).name)] for k in range(points.count)])
        texts = [GAP if isinstance(text, int) else text for text in excerpt(texts, _MOST_NUMBERS)]
        rows.append((shortened(points.name, _LONGEST_NAME), ", ".join(texts)))
    return [(GAP, f"{row:,} more") if isinstance(row, int) else row for row in excerpt(rows, _MOST_NUMBERS)]
