"""Finding the first time at which a signal is not a number, and saying why."""

import math

import numpy as np

from swdsl.diagnostics import ModelError, Span, error
from swdsl.signals.formulas import Apply, Choice
from swdsl.signals.numbers import DOMAINS, brief, rational
from swdsl.signals.partition import partition
from swdsl.signals.quadrature import fits
from swdsl.signals.sources import Function, Steps
from swdsl.signals.tree import Known, Shifted, Signal, read, read_bounds
from swdsl.times import Exact


def require_finite(known: Known, a: Exact, b: Exact, span: Span | None = None) -> None:
    """Raise the error that explains the first hole, pole or infinity in [a, b), if there is one."""
    if not isinstance(known, Signal):
        if not math.isfinite(known):
            raise error("not-a-number", f"this is {brief(known)}, where a finite number is needed", span)
        return
    checked = known.memo.setdefault("finite", [])
    if a >= b or any(start <= a and b <= end for start, end in checked[-4:]):
        return
    pieces = partition(known, a, b)
    for fit in fits(known, pieces, np.array([float(a), float(b)])):
        for k in np.flatnonzero(~np.isfinite(fit.mean))[:1]:
            start, width = fit.start[k], fit.width[k]
            anchor = pieces.anchors_at(np.array([start + width / 2]))[0]
            raise _explain(known, start, start + width, anchor, a, b).at(span)
    checked.append((a, b))


def _explain(signal: Signal, start: float, end: float, anchor: float, a: Exact, b: Exact) -> ModelError:
    """Descend to the part that first goes wrong on the stretch from start to end, while [a, b) is read."""
    if isinstance(signal, Steps):
        return _gap(signal, anchor, a, b)
    if isinstance(signal, Shifted):
        lag = float(signal.lag)
        return _explain(signal.parts[0], start - lag, end - lag, anchor - lag, a - signal.lag, b - signal.lag)
    parts, at = signal.parts, np.array([anchor])
    if isinstance(signal, Choice):
        condition = read(parts[0], at, at)[0]
        parts = (parts[0 if math.isnan(condition) else 1 if condition else 2],)
    width = end - start
    samples = np.linspace(start, end, 35)[1:-1]
    for part in parts:
        if not np.isfinite(read(part, samples, at)).all():
            return _explain(part, start, end, anchor, a, b).at(signal.span)
    pole = np.isfinite(read(signal, samples, at)).sum() > 16 and width < 1e-10 * max(abs(start), 1e-40)
    for part in parts if pole else ():
        if not np.isfinite(
            read_bounds(part, np.array([start - 4 * width]), np.array([end + 4 * width]), at)
        ).all():
            return _explain(part, start, end, anchor, a, b).at(signal.span)
    if parts and getattr(signal, "start", None) is not None:
        since = signal.start  # type: ignore[attr-defined]
        require_finite(parts[0], min(since, rational(start)), max(since, rational(end)))
    time = brief(round(start, 12))
    if pole:
        message = f"this grows without bound near t = {time}, so it has no average there"
        return error("not-a-number", message, signal.span, help="keep the divisor away from 0")
    op = signal.op if isinstance(signal, Apply) else ""
    if op in ("/", "%"):
        return error("not-a-number", f"division by zero at t = {time}", signal.span)
    subject = f"the function `{signal.name}`" if isinstance(signal, Function) else f"`{op}`" if op else "this"
    message = f"{subject} gives no finite number just after t = {time}"
    return error("not-a-number", message, signal.span, help=DOMAINS.get(op, ""))


def _gap(data: Steps, anchor: float, a: Exact, b: Exact) -> ModelError:
    row = int(data.rows(np.array(anchor)))
    edges, stamp = data.edges, data.stamp
    if row == 0:
        start, end, cause = a, min(b, edges[0]), f"it begins at {stamp(edges[0])}"
    elif row == len(edges):
        start, end, cause = max(a, edges[-1]), b, f"it ends at {stamp(edges[-1])}"
    else:
        good = np.flatnonzero(np.isfinite(data.levels[row:]))
        start, end = edges[row - 1], edges[row + int(good[0]) - 1 if len(good) else -1]
        cause = data.explain(row - 1) if data.explain else ""
    message = f"the data has no value from {stamp(start)} to {stamp(end)}" + (f": {cause}" if cause else "")
    return error(
        "missing-data", message, data.span, help="supply the data, or keep the model from reading there"
    )
