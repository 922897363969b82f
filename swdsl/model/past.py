"""What a control did before t = 0."""

from dataclasses import dataclass
from typing import Literal

from swdsl import signals
from swdsl.diagnostics import Span
from swdsl.signals import Known, Number, Signal
from swdsl.times import Exact


@dataclass(frozen=True, slots=True, eq=False)
class Past:
    """`free`: before 0 it was what it is at 0. `cyclic`: the past is the horizon's end.

    `missing`: the domain lacks 0 and nothing was said; a model that reads it is refused.
    The other fields describe a `given` past.
    """

    kind: Literal["given", "free", "cyclic", "missing"]
    value: Number = 0  # just before 0
    history: Known = 0  # for t < 0; not a number where it is not known
    since: Exact | None = (
        None  # from `initially v for since`: a switch at -since, which for 0 is just before 0
    )
    span: Span | None = None

    @staticmethod
    def constant(value: Number, span: Span | None = None) -> "Past":
        return Past("given", value, value, None, span)

    def switches(self, back: Exact) -> list[tuple[Exact, int]]:
        """The switches of a binary control in the last `back` before 0, in order, as (time, new value)."""
        if self.since is not None:
            return [(-self.since, int(self.value))] if self.since <= back else []
        if not isinstance(self.history, Signal):
            return []
        times = [t for t in signals.jumps(self.history, -back - 1, 0) if t >= -back]
        sides = [(t, *signals.sides(self.history, t)) for t in times]
        return [(t, int(after)) for t, before, after in sides if {before, after} == {0, 1}]


OFF = Past.constant(0)
FREE = Past("free")
CYCLIC = Past("cyclic")
MISSING = Past("missing")
