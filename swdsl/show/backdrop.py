"""The known functions of time that explain a schedule."""

from collections.abc import Iterator

import numpy as np

from swdsl import signals
from swdsl.model.linear import Integral, Linear, Value
from swdsl.model.model import Constraint, Model
from swdsl.naming import Name
from swdsl.signals import Known, Signal, Steps
from swdsl.times import Floats

_SAMPLES = 4801


def signals_of(model: Model) -> dict[Name, Signal]:
    """The named signals, the objective's coefficients that are not made of them, and other unnamed data."""
    found = {name: signal for name, signal in model.signals.items() if isinstance(signal, Signal)}
    covered = set(found.values())
    if objective := model.objective:
        for name, weight in _weights(objective.expr):
            parts = set(_parts(weight, covered))
            if not parts & covered:
                noun = "gain" if objective.maximize else "cost"
                found[Name(f"{noun} of {name.base}", name.index)] = weight
                covered |= {weight, *(part for part in parts if isinstance(part, Steps))}
    statements = [model.objective, *model.constraints]
    expressions = [
        (s.origin, s.expr) for s in statements if s is model.objective or isinstance(s, Constraint) if s
    ]
    for origin, expr in [*expressions, *((e.origin, e.rate) for e in model.states.values())]:
        for part in (part for known in _knowns(expr) for part in _parts(known, covered)):
            if isinstance(part, Steps) and part not in covered:
                covered.add(part)
                name = Name(f"data in {origin.label or f'line {origin.span.line}'}", origin.index)
                found[name._replace(index=(*name.index, str(len(found)))) if name in found else name] = part
    return found


def course(signal: Signal, model: Model) -> tuple[Floats, Floats]:
    """The corners of a line that follows the signal, jumps included."""
    breaks = signals.pieces(signal, 0, model.horizon)
    if signals.is_step(signal):
        return breaks.repeat(2)[1:-1], signals.evaluate(signal, (breaks[:-1] + breaks[1:]) / 2).repeat(2)
    near = 1e-9 * breaks[-1]
    times = np.concatenate(
        [np.linspace(0, breaks[-1] - near, _SAMPLES), breaks[1:] - near, breaks[:-1] + near]
    )
    times = np.unique(times.clip(0))
    return times, signals.evaluate(signal, times)


def _weights(expr: Linear) -> Iterator[tuple[Name, Signal]]:
    for integral in expr.terms:
        for atom, weight in integral.integrand.terms.items() if isinstance(integral, Integral) else ():
            if isinstance(atom, Value) and isinstance(weight, Signal):
                yield atom.unknown.name, signals.multiply(expr.terms[integral], weight)  # type: ignore[misc]


def _knowns(expr: Linear) -> Iterator[Known]:
    for part in [expr, *(atom.integrand for atom in expr.atoms() if isinstance(atom, Integral))]:
        yield from (part.known, *part.terms.values())


def _parts(known: Known, closed: set[Signal]) -> Iterator[Signal]:
    """A signal and all that it is made of, but not what the `closed` ones are made of."""
    if isinstance(known, Signal):
        yield known
        for part in () if known in closed else known.parts:
            yield from _parts(part, closed)
