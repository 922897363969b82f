"""Expressions that are linear in the unknowns, and the atoms that they are made of."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Literal

from swdsl import signals
from swdsl.diagnostics import Span
from swdsl.model.unknowns import Control, Point, State, Variable
from swdsl.signals import Known, Signal
from swdsl.times import Exact


@dataclass(frozen=True, slots=True)
class End:
    """An end of an interval: the constant `time`, or, if it is moving, t + time with time <= 0."""

    time: Exact
    moving: bool = False
    span: Span | None = field(default=None, compare=False)


@dataclass(frozen=True, slots=True)
class Value:
    """unknown(t - lag), with lag >= 0."""

    unknown: Control | State
    lag: Exact = 0
    span: Span | None = field(default=None, compare=False)  # of the lag


@dataclass(frozen=True, slots=True)
class Rate:
    """D of a control or of a known signal, jumps included. D of a state is replaced by its equation."""

    of: Value | Signal


@dataclass(frozen=True, slots=True)
class At:
    """The value just before `time`, which lies in (0, T]; a state or a free past is also read at 0."""

    of: Value | Rate  # a Value has no lag
    time: Exact
    span: Span | None = field(default=None, compare=False)  # of the time


@dataclass(frozen=True, slots=True, eq=False)
class Integral:
    """Over [start, end), and 0 where that is empty. No end lies after T; before 0 it reads the past."""

    integrand: "Linear"
    start: End
    end: End


@dataclass(frozen=True, slots=True)
class Count:
    """How often a binary control switches in [start, end). The ends are as those of an Integral."""

    control: Control
    kind: Literal["starts", "stops", "switches"]
    start: End
    end: End


@dataclass(frozen=True, slots=True, eq=False)
class Max:
    """The largest option. `abs` and `min` are written with it. It stands only where it is convex."""

    options: tuple["Linear", ...]
    span: Span


Atom = Variable | Point | Value | Rate | At | Integral | Count | Max


@dataclass(frozen=True, slots=True, eq=False)
class Linear:
    """The sum of coefficient * atom over `terms`, plus `known`. No coefficient is the number 0."""

    terms: dict[Atom, Known]
    known: Known = 0

    @staticmethod
    def of(atom: Atom) -> "Linear":
        return Linear({atom: 1})

    @staticmethod
    def sum(parts: Iterable["Linear | Known"]) -> "Linear":
        terms: dict[Atom, Known] = {}
        known: list[Known] = []
        for part in parts:
            if not isinstance(part, Linear):
                known.append(part)
                continue
            known.append(part.known)
            for atom, coefficient in part.terms.items():
                before = terms.setdefault(atom, _FRESH)
                total = coefficient if before is _FRESH else signals.add(before, coefficient)
                if total == 0:
                    del terms[atom]
                else:
                    terms[atom] = total
        return Linear(terms, signals.add(*known))

    def __add__(self, other: "Linear | Known") -> "Linear":
        return Linear.sum((self, other))

    def __sub__(self, other: "Linear | Known") -> "Linear":
        return self + (-other if isinstance(other, Linear) else signals.multiply(-1, other))

    def __neg__(self) -> "Linear":
        return self * -1

    def __mul__(self, factor: Known) -> "Linear":
        if factor == 1:
            return self
        if factor == 0:
            return Linear({})
        terms = {atom: signals.multiply(factor, c) for atom, c in self.terms.items()}
        return Linear(terms, signals.multiply(factor, self.known))

    @property
    def varies(self) -> bool:
        """Is it a function of time rather than one number?"""
        return isinstance(self.known, Signal) or any(
            isinstance(c, Signal) or varies(atom) for atom, c in self.terms.items()
        )

    @property
    def continuous(self) -> bool:
        """Does it hold a state or a moving integral, which change inside a cell?"""
        return any(map(continuous, self.terms))

    @property
    def impulsive(self) -> bool:
        """Is it made of derivatives alone? Then it is 0 inside a cell, and only its jumps count."""
        return self.known == 0 and all(map(impulsive, self.terms))

    def atoms(self) -> Iterator[Atom]:
        """Every atom, also those inside others."""
        for atom in self.terms:
            yield atom
            while isinstance(atom, At | Rate) and not isinstance(atom.of, Signal):
                atom = atom.of
                yield atom
            if isinstance(atom, Integral):
                yield from atom.integrand.atoms()
            elif isinstance(atom, Max):
                for option in atom.options:
                    yield from option.atoms()


_FRESH = float("nan")


def varies(atom: Atom) -> bool:
    match atom:
        case Value() | Rate():
            return True
        case Integral() | Count():
            return atom.start.moving or atom.end.moving
        case Max():
            return any(option.varies for option in atom.options)
    return False


def continuous(atom: Atom) -> bool:
    match atom:
        case Value():
            return isinstance(atom.unknown, State)
        case Integral():
            return varies(atom)
        case Max():
            return any(option.continuous for option in atom.options)
    return False


def impulsive(atom: Atom) -> bool:
    return isinstance(atom, Rate) or (isinstance(atom, Max) and all(o.impulsive for o in atom.options))
