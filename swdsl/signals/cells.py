"""What a signal does on each of the cells between some edges."""

import numpy as np

from swdsl.signals.intervals import EPSILON
from swdsl.signals.partition import Partition, limits, partition, subdivided
from swdsl.signals.quadrature import FEWEST_STRETCHES, Fit, fits, stretches
from swdsl.signals.tree import CURVE, STEP, Known, Signal
from swdsl.times import Floats, Ints, Times

_NOISE = 16 * EPSILON
_DENSE = 16 * FEWEST_STRETCHES


def averages(known: Known, edges: Times) -> Floats:
    """The mean over each cell; NaN in one that has a hole or a pole."""
    if not isinstance(known, Signal) or len(edges) < 2:
        return _filled(known, edges)
    return means(known, _pieces(known, edges), edges.floats())


def means(signal: Signal, pieces: Partition, edges: Floats) -> Floats:
    result = np.empty(len(edges) - 1)
    for fit in fits(signal, pieces, edges):
        result[fit.cell[0] : fit.cell[-1] + 1] = _means(fit, _firsts(fit), signal.degree)
    return result


def _means(fit: Fit, firsts: Ints, degree: int) -> Floats:
    with np.errstate(all="ignore"):
        mean = fit.mean
        if len(firsts) < len(mean):
            width = np.add.reduceat(fit.width, firsts)
            mean = np.add.reduceat(fit.mean * fit.width, firsts) / width
            low, high = np.minimum.reduceat(fit.mean, firsts), np.maximum.reduceat(fit.mean, firsts)
            mean = np.where(low == high, low, mean)
        elif degree == STEP:
            return mean
        # What is left of values that cancel, or of a slope times the rounding of t, is noise.
        noise = np.abs(fit.mean) * fit.width + np.abs(fit.tilt) * (fit.width + np.abs(fit.start) / 4)
        noise = _NOISE * np.add.reduceat(noise, firsts) / np.add.reduceat(fit.width, firsts)
        return np.where((np.abs(mean) < noise) & (noise < 1e-6 * _sizes(fit, firsts)), 0.0, mean)


def _sizes(fit: Fit, firsts: Ints) -> Floats:
    return np.maximum.reduceat(np.abs(fit.mean) + np.abs(fit.tilt), firsts)


def ends(known: Known, edges: Times) -> tuple[Floats, Floats]:
    """The limits from inside at each cell's start and end."""
    if not isinstance(known, Signal) or len(edges) < 2:
        return _filled(known, edges), _filled(known, edges)
    pieces, t = _pieces(known, edges), edges.floats()
    start, end = t[:-1], t[1:]
    inward = np.minimum(pieces.blur, (end - start) / 2)
    return limits(known, start, pieces.anchors_at(start + inward)), limits(
        known, end, pieces.anchors_at(end - inward)
    )


def envelope(known: Known, edges: Times) -> tuple[Floats, Floats]:
    """The lowest and highest value on each cell: exact for steps and lines, and from samples for curves."""
    if not isinstance(known, Signal) or len(edges) < 2:
        return _filled(known, edges), _filled(known, edges)
    pieces, t = _pieces(known, edges), edges.floats()
    if known.degree == CURVE:
        points = np.concatenate([*(fit.start for fit in fits(known, pieces, t)), t[-1:]])
        points = subdivided(points, 4 * _DENSE)
    else:
        points = stretches(pieces, t)
    start, end = points[:-1], points[1:]
    middle = (start + end) / 2
    anchor = pieces.anchors_at(middle)
    samples = [limits(known, x, anchor) for x in (middle, start, end)[: 1 if known.degree == STEP else 3]]
    if known.degree == CURVE:
        # The turning point of the parabola through the three samples.
        with np.errstate(all="ignore"):
            turn = (samples[1] - samples[2]) / (samples[1] + samples[2] - 2 * samples[0]) / 4
        samples.append(limits(known, middle + np.nan_to_num(turn).clip(-0.5, 0.5) * (end - start), anchor))
    firsts = np.searchsorted(points, t[:-1]).clip(max=len(start) - 1)
    return np.minimum.reduceat(np.min(samples, axis=0), firsts), np.maximum.reduceat(
        np.max(samples, axis=0), firsts
    )


def constant_on(known: Known, edges: Times) -> bool:
    """Whether it is constant on every cell. A cell that is one whole hole counts as constant."""
    if not isinstance(known, Signal):
        return True
    low, high = envelope(known, edges)
    varied = np.isnan(low)
    if varied.any():
        points = stretches(pieces := _pieces(known, edges), t := edges.floats())
        middle = (points[:-1] + points[1:]) / 2
        defined = ~np.isnan(limits(known, middle, pieces.anchors_at(middle)))
        if varied[np.searchsorted(t[1:-1], middle[defined])].any():
            return False
    return bool(np.isclose(low, high, rtol=_NOISE, atol=0, equal_nan=True).all())


def deviation(known: Known, edges: Times) -> tuple[Floats, Floats, Floats]:
    """Per cell, with c̄ the average of c: upper bounds of max |∫(c - c̄)|, of ∫(c - c̄)⁻ and of ∫(c - c̄)⁺."""
    peak, below = _filled(0, edges), _filled(0, edges)
    if isinstance(known, Signal) and len(edges) > 1:
        for fit in fits(known, _pieces(known, edges), edges.floats(), _DENSE):
            cells = slice(fit.cell[0], fit.cell[-1] + 1)
            with np.errstate(all="ignore"):
                peak[cells], below[cells] = _deviation(fit, known.degree)
    return peak, below, below.copy()  # the parts below and above an average are equal


def _deviation(fit: Fit, degree: int) -> tuple[Floats, Floats]:
    firsts, owner = _firsts(fit), fit.cell - fit.cell[0]
    excess = fit.mean - _means(fit, firsts, degree)[owner]
    tilt, gain = np.abs(fit.tilt), excess * fit.width
    # Unless it lies wholly below the average, the signal is bounded by its line lowered by `rest`.
    lowered = excess - fit.rest
    under = np.where(np.abs(lowered) < tilt, (tilt - lowered) ** 2 / (4 * tilt), np.maximum(-lowered, 0))
    loss = np.where(excess + tilt + fit.rest <= 0, -gain, under * fit.width)
    finite = np.nan_to_num(gain, posinf=0, neginf=0)
    before = np.cumsum(finite) - finite
    before -= before[firsts][owner]
    peak = np.maximum(before + gain + loss, loss - before)
    margin = 1 + 1e-9
    return margin * np.maximum.reduceat(peak, firsts), margin * np.add.reduceat(loss, firsts)


def _pieces(signal: Signal, edges: Times) -> Partition:
    return partition(signal, edges[0], edges[-1])


def _firsts(fit: Fit) -> Ints:
    return np.flatnonzero(np.diff(fit.cell, prepend=-1))


def _filled(known: Known, edges: Times) -> Floats:
    return np.full(max(len(edges) - 1, 0), np.nan if isinstance(known, Signal) else float(known))
