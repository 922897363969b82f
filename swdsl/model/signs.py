"""The sign of a coefficient over the horizon."""

import numpy as np

from swdsl import signals
from swdsl.signals import Known, Signal
from swdsl.times import Exact, Times


def sign_of(known: Known, horizon: Exact, since: Exact = 0) -> int:
    """From `since` on: 1 if it is never negative, -1 if it is never positive, and else 0."""
    if not isinstance(known, Signal):
        return 1 if known >= 0 else -1
    glance = signals.evaluate(known, np.linspace(float(since), float(horizon), 64)[1:-1])
    if min(-glance.min(), glance.max()) > 1e-6 * np.abs(glance).max():
        return 0  # most formulas that take both signs show it at once
    # Piece by piece, so that a hole in data that the model does not read hides nothing else.
    edges = signals.breaks(known, since, horizon).union(Times.of([since, horizon]))
    lowest, highest = signals.envelope(known, edges)
    return 1 if not np.any(lowest < 0) else -1 if not np.any(highest > 0) else 0
