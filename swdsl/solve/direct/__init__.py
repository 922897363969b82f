"""The direct solver: shortest paths over switching times, with no matrix and no LP."""

from swdsl.solve.direct.plan import Outcome, Plan
from swdsl.solve.direct.recognition import recognize
from swdsl.solve.direct.scope import Obstacle

__all__ = ["Obstacle", "Outcome", "Plan", "recognize"]
