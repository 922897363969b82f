"""States on the grid: a row that takes each from one cell end to the next, and their integrals."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from swdsl import limits, signals
from swdsl.diagnostics import ModelError, error
from swdsl.grid.builder import row_name
from swdsl.grid.flow import Flow
from swdsl.grid.ir import Block, Term
from swdsl.grid.matrix import HUGE, TINY
from swdsl.grid.pasts import Stretch
from swdsl.grid.terms import ONE, compact, merged, moved
from swdsl.grid.views import View
from swdsl.model.linear import Atom, Value
from swdsl.model.model import Equation
from swdsl.model.unknowns import State, Unknown, Variable
from swdsl.signals import Known, Signal
from swdsl.times import Floats

if TYPE_CHECKING:
    from swdsl.grid.reader import Reader

_UNNOTICED = 1e-7  # solvers let a row be off by this much


@dataclass(eq=False)
class _System:
    """States that depend on each other."""

    states: list[State]
    matrix: Floats
    flow: Flow
    inputs: list[tuple[int, Stretch]] | None = None  # each with the number of the state that it drives


class States:
    def __init__(self, reader: "Reader", equations: dict[State, Equation]) -> None:
        self._reader, self._equations = reader, equations
        self._systems = [self._system(states) for states in _coupled(equations)]
        self._places = {state: (s, k) for s in self._systems for k, state in enumerate(s.states)}

    def constrain(self) -> None:
        builder, blocks, cells = self._reader.builder, self._reader.blocks, self._reader.grid.cells
        for system in self._systems:
            for state, terms in zip(system.states, self._rows(system), strict=True):
                origin, block = self._equations[state].origin, blocks[state]
                terms = [Term(block, 1, 1, 0, cells, 1.0), *terms]
                builder.stencil(origin.name, ((0, cells),), terms, "==", origin.span)
                if state.past.kind == "cyclic":
                    ends = [Term(block, cells, 0, 0, 1, 1.0), Term(block, 0, 0, 0, 1, -1.0)]
                    builder.reduction(row_name(origin, "cyclic"), ends, "==", origin.span)

    def integrals(
        self, state: State, weight: Known, view: View, offset: int, begin: int, end: int
    ) -> list[Term]:
        """For each cell i in [begin, end), the integral of its weight times the state in cell i + offset."""
        reader, (system, k) = self._reader, self._places[state]
        shifted = signals.shifted(view.masked(weight), offset * reader.grid.step)
        begin, end, span = begin + offset, end + offset, view.origin.span
        view.sample(weight, begin - offset, end - offset, 1)  # reports a weight that is no number
        if isinstance(shifted, Signal):
            limits.NONZEROS.check(len(system.states) * (end - begin), "this integral", span)
        try:
            moment = np.nan_to_num(
                system.flow.moment(k, shifted, reader.samples.edges(begin, end)), posinf=0, neginf=0
            )
            found = [
                (reader.blocks[other], 0, 1, begin, end, moment[:, n])
                for n, other in enumerate(system.states)
            ]
            for j, (block, column, stride, a, b, source) in self._inputs(system):
                a, b = max(a, begin), min(b, end)
                if a < b:
                    cross = system.flow.cross(k, shifted, j, source, reader.samples.edges(a, b))
                    found.append((block, column, stride, a, b, np.nan_to_num(cross, posinf=0, neginf=0)))
        except ModelError as problem:
            raise problem.at(span) from None
        terms = merged(Term(*term[:5], compact(term[5])) for term in found)
        scale = float(np.abs(moment[:, k]).max())
        terms = [term for term in terms if not _negligible(term, scale, self._reader.blocks[state])]
        reader.builder.reserve(sum(term.end - term.begin for term in terms), span)
        return moved(terms, -offset)

    def _system(self, states: list[State]) -> _System:
        step, span = self._reader.grid.step, self._equations[states[0]].origin.span
        limits.COUPLED_STATES.check(len(states), "this system of equations", span)
        numbers = {state: k for k, state in enumerate(states)}
        matrix = np.zeros((len(states), len(states)))
        for state, k in numbers.items():
            for atom, factor in self._equations[state].rate.terms.items():
                if other := _state_in(atom):
                    assert not isinstance(factor, Signal), "states have constant coefficients"
                    matrix[k, numbers[other]] = factor
        if not np.abs(matrix * float(step)).max() < limits.LARGEST_NUMBER:
            raise error("huge-number", "a coefficient of these equations is too large", span)
        flow = Flow(matrix, float(step))
        if not (growth := np.nan_to_num(np.abs(flow.transition), nan=np.inf).max(axis=1)).max() < HUGE:
            state = states[growth.argmax()]
            raise error(
                "huge-number",
                f"`{state.name}` can grow by a factor of more than 1e15 within one cell",
                self._equations[state].origin.span,
                help="check the signs in this equation, or use more cells",
            )
        return _System(states, matrix, flow)

    def _inputs(self, system: _System) -> list[tuple[int, Stretch]]:
        if system.inputs is None:
            cells = self._reader.grid.cells
            inputs: list[tuple[int, Stretch]] = []
            for j, state in enumerate(system.states):
                origin, rate = self._equations[state].origin, self._equations[state].rate
                found: list[Stretch] = [(ONE, 0, 0, 0, cells, rate.known)] if rate.known != 0 else []
                for atom, factor in rate.terms.items():
                    if not _state_in(atom):
                        found += self._reader.steps(atom, factor, origin, 0, cells)
                view = View(self._reader.samples, origin, ((0, cells),))
                for *_, begin, end, source in found:
                    view.sample(source, begin, end, 1)  # reports a source that is no number
                inputs += [(j, stretch) for stretch in found]
            system.inputs = inputs
        return system.inputs

    def _rows(self, system: _System) -> Iterator[list[Term]]:
        """For each state, minus its value at a cell's end."""
        reader, cells = self._reader, self._reader.grid.cells
        responses: dict[tuple[Block, int, int, int, int], Floats] = {}
        for j, (block, offset, stride, begin, end, source) in self._inputs(system):
            span = self._equations[system.states[j]].origin.span
            if isinstance(source, Signal):
                limits.NONZEROS.check(len(system.states) * (end - begin), "this equation", span)
            try:
                response = system.flow.response(j, source, reader.samples.edges(begin, end))
            except ModelError as problem:
                raise problem.at(span) from None
            place = (block, offset, stride, begin, end)
            responses[place] = responses.get(place, 0) - response
        blocks = [reader.blocks[state] for state in system.states]
        for k, state in enumerate(system.states):
            row = system.flow.transition[k].tolist()
            terms = [
                Term(block, 0, 1, 0, cells, -value) for block, value in zip(blocks, row, strict=True) if value
            ]
            terms += [Term(*place, compact(values[:, k])) for place, values in responses.items()]
            equation = self._equations[state]
            # Where the equation itself has a tiny coefficient, the user should hear of it.
            rates = equation.rate.terms.items()
            memory = 1 / max(1 / float(reader.grid.step), abs(system.matrix[k, k]))
            own = {
                _unknown_in(atom)
                for atom, c in rates
                if isinstance(c, Signal) or abs(float(c)) * memory <= TINY
            }
            kept = {reader.blocks[unknown] for unknown in own - {state} if unknown}
            terms = [t for t in terms if t.block in kept or not _negligible(t, 1.0, blocks[k])]
            reader.builder.reserve(cells + sum(t.end - t.begin for t in terms), equation.origin.span)
            yield terms


def _negligible(term: Term, scale: float, state: Block) -> bool:
    """Is the term too small for solvers beside `scale` * state, and harmless for all that bounds tell?"""
    coefficient = term.coefficient
    size = float(np.abs(coefficient).max()) if isinstance(coefficient, np.ndarray) else abs(coefficient)
    if term.block is ONE or size > TINY * scale:
        return size == 0
    return size * _magnitude(term.block) <= _UNNOTICED * scale * _magnitude(state)


def _magnitude(block: Block) -> float:
    """The largest finite bound, and at least 1. Only a state's first column has bounds of its own."""
    sides = (block.lower, block.upper)
    bounds = [b for side in sides for b in (side[:2].tolist() if isinstance(side, np.ndarray) else [side])]
    return max([1.0, *(abs(bound) for bound in bounds if abs(bound) < np.inf)])


def _unknown_in(atom: Atom) -> Unknown | None:
    return atom.unknown if isinstance(atom, Value) else atom if isinstance(atom, Variable) else None


def _state_in(atom: Atom) -> State | None:
    return atom.unknown if isinstance(atom, Value) and isinstance(atom.unknown, State) else None


def _coupled(equations: dict[State, Equation]) -> list[list[State]]:
    """The groups of states that their equations link, each in the order of the declarations."""
    groups = {state: [state] for state in equations}
    for state, equation in equations.items():
        for other in filter(None, map(_state_in, equation.rate.terms)):
            small, large = sorted((groups[state], groups[other]), key=len)
            if small is not large:
                large += small
                groups.update(dict.fromkeys(small, large))
    ordered: dict[int, list[State]] = {}
    for state, group in groups.items():
        ordered.setdefault(id(group), []).append(state)
    return list(ordered.values())
