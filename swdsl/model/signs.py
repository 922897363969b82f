"""The sign of a coefficient over the horizon."""

import numpy as np

from swdsl import signals
from swdsl.signals import Known, Signal
from swdsl.times import Exact, Times


def sign_of(known: Known, horizon: Exact) -> int:
    """1 if it is never negative, -1 if it is never positive, and 0 if it takes both signs."""
    if not isinstance(known, Signal):
        return 1 if known >= 0 else -1
    # Piece by piece, so that a hole in data that the model does not read hides nothing else.
    edges = signals.breaks(known, 0, horizon).union(Times.of([0, horizon]))
    lowest, highest = signals.envelope(known, edges)
    return 1 if not np.any(lowest < 0) else -1 if not np.any(highest > 0) else 0
