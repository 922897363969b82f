"""Convex terms as linear rows.

In:   max(a, b) + f <= 0                Out:  a + f <= 0,  b + f <= 0
In:   max(a, b) in any other place      Out:  a new unknown e in its place, with a <= e and b <= e
"""

import math
from collections.abc import Iterator
from dataclasses import replace

from swdsl import signals
from swdsl.diagnostics import error
from swdsl.form.rows import between, subrole
from swdsl.model.linear import Atom, Integral, Linear, Max, Rate, Value, continuous, varies
from swdsl.model.model import Constraint, Dwell, Intervals, Model, Origin
from swdsl.model.past import CYCLIC, FREE, Past
from swdsl.model.unknowns import Control, Domain, Variable
from swdsl.naming import Name
from swdsl.signals import Known, Number, Signal
from swdsl.times import Exact

_MOST_ROWS = 256  # into which a sum of maxima is split


def remove_maxima(model: Model) -> Model:
    epigraphs = _Epigraphs(model)
    for statement in model.constraints:
        if isinstance(statement, Constraint) and _has_max(statement.expr):
            epigraphs.add(statement)
        else:
            epigraphs.rows.append(statement)
    goal = model.objective
    if goal and _has_max(goal.expr):
        goal = replace(goal, expr=epigraphs.linear(goal.expr, goal.origin, None, 0))
    return replace(
        model,
        controls=epigraphs.controls,
        variables=epigraphs.variables,
        constraints=epigraphs.rows,
        objective=goal,
    )


def _has_max(expr: Linear) -> bool:
    return any(isinstance(atom, Max) for atom in expr.atoms())


class _Epigraphs:
    def __init__(self, model: Model) -> None:
        self.horizon = model.horizon
        self.controls, self.variables = list(model.controls), list(model.variables)
        self.rows: list[Constraint | Dwell] = []
        self.made: dict[tuple[Atom, Intervals | None, Exact], Linear] = {}

    def add(self, constraint: Constraint) -> None:
        for row in _split(constraint):
            first = row.during[0][0].time if row.during else 0
            self.rows.append(replace(row, expr=self.linear(row.expr, row.origin, row.during, first)))

    def linear(self, expr: Linear, origin: Origin, during: Intervals | None, first: Exact) -> Linear:
        """`expr` without maxima. It is read `during` those times of the horizon, and from `first` on."""
        parts: list[Linear | Known] = [expr.known]
        for atom, coefficient in expr.terms.items():
            if isinstance(atom, Max) or (isinstance(atom, Integral) and _has_max(atom.integrand)):
                key = (atom, during, first) if varies(atom) else (atom, None, 0)
                if key not in self.made:
                    make = self._above if isinstance(atom, Max) else self._integral
                    self.made[key] = make(atom, origin, *key[1:])  # type: ignore[arg-type]
                parts.append(self.made[key] * coefficient)
            else:
                parts.append(Linear({atom: coefficient}))
        return Linear.sum(parts)

    def _integral(self, atom: Integral, origin: Origin, during: Intervals | None, first: Exact) -> Linear:
        last = during[-1][1].time if during else self.horizon
        start = atom.start.time + (first if atom.start.moving else 0)
        end = atom.end.time + (last if atom.end.moving else 0)
        inside = None if start <= 0 and end >= self.horizon else between(max(start, 0), end)
        if start < 0 and any(
            isinstance(a, Value) and a.unknown.past is CYCLIC for a in atom.integrand.atoms()
        ):
            inside = None
        return Linear.of(replace(atom, integrand=self.linear(atom.integrand, origin, inside, start)))

    def _above(self, atom: Max, origin: Origin, during: Intervals | None, first: Exact) -> Linear:
        word = atom.span.text.partition("(")[0].strip()
        name = Name(f"{origin.name.base}_{word}", origin.index)
        domain = Domain(_floor(atom), math.inf)
        if varies(atom):
            past = _past(atom) if first < 0 else FREE
            self.controls.append(Control(name, domain, atom.span, False, past))
            above = Linear.of(Value(self.controls[-1]))
        else:
            self.variables.append(Variable(name, domain, atom.span, False))
            above = Linear.of(self.variables[-1])
        if during is None or during[0][0].time < during[0][1].time:
            for k, option in enumerate(atom.options, 1):
                if option.terms or isinstance(option.known, Signal):
                    self.add(Constraint(origin, option - above, "<=", during, f"{word}{k}"))
        return above


def _split(constraint: Constraint) -> Iterator[Constraint]:
    """Without a new unknown where one maximum stands alone, or where states change it inside a cell."""
    maxima = [atom for atom in constraint.expr.terms if isinstance(atom, Max)]
    if len(maxima) > 1:
        maxima = [atom for atom in maxima if continuous(atom)]
    if not maxima or math.prod(len(atom.options) for atom in maxima) > _MOST_ROWS:
        yield constraint
        return
    atom, expr = maxima[0], constraint.expr
    rest = Linear({a: c for a, c in expr.terms.items() if a is not atom}, expr.known)
    for k, option in enumerate(atom.options, 1):
        row = replace(constraint, expr=option * expr.terms[atom] + rest, role=subrole(constraint, k))
        yield from _split(row) if len(maxima) == 1 or _still_continuous(row) else (row,)


def _still_continuous(row: Constraint) -> bool:
    return any(isinstance(atom, Max) and continuous(atom) for atom in row.expr.terms)


def _floor(atom: Max) -> Number:
    """A number that the maximum never falls below."""
    floors = [o.known for o in atom.options if not o.terms and not isinstance(o.known, Signal)]
    return max([*floors, 0 if atom.span.text.startswith("abs") else -math.inf])


def _past(atom: Max) -> Past:
    """What the maximum was before 0, for a window that reaches back there."""
    inside = [a.of if isinstance(a, Rate) else a for option in atom.options for a in option.terms]
    steady = not any(isinstance(k, Signal) for o in atom.options for k in (o.known, *o.terms.values()))
    if steady and all(not varies(a) or _kind(a) == "cyclic" for a in inside if not isinstance(a, Signal)):
        return CYCLIC
    histories = []
    for option in atom.options:
        history = option.known
        for term, coefficient in option.terms.items():
            value = term.of if isinstance(term, Rate) else term
            past = value.unknown.past if isinstance(value, Value) else None
            if isinstance(term, Value) and past and past.kind == "given":
                history = signals.add(
                    history, signals.multiply(coefficient, signals.shifted(past.history, term.lag))
                )
            elif not (
                isinstance(term, Rate)
                and past
                and past.kind != "cyclic"
                and not isinstance(past.history, Signal)
            ):
                help = "let the constraint start once its window lies inside the horizon, with `during`"
                raise error(
                    "past",
                    "this is not known before t = 0, but a window reads it there",
                    atom.span,
                    help=help,
                )
        histories.append(history)
    history = signals.apply("max", *histories)
    return Past("given", signals.sides(history, 0)[0], history)


def _kind(atom: Atom) -> str:
    return atom.unknown.past.kind if isinstance(atom, Value) else ""
