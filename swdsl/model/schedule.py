"""Values for a model's unknowns."""

from dataclasses import dataclass, field

from swdsl.model.unknowns import Control, Point, State, Variable
from swdsl.times import Floats, Times


@dataclass(frozen=True, eq=False)
class Schedule:
    edges: Times  # from 0 to T, on a grid or not
    controls: dict[Control, Floats]  # one value between each two edges
    numbers: dict[Variable | Point, float] = field(default_factory=dict)
    starts: dict[State, float] = field(default_factory=dict)  # at 0, where the past is free or cyclic
