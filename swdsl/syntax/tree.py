"""The syntax tree: what was written, and where. Nothing here knows what a name means."""

from dataclasses import dataclass
from typing import Literal

from swdsl.diagnostics import Span
from swdsl.times import Exact


@dataclass(frozen=True, slots=True)
class Expr:
    span: Span


@dataclass(frozen=True, slots=True)
class Number(Expr):
    value: Exact


@dataclass(frozen=True, slots=True)
class Duration(Expr):
    seconds: Exact


@dataclass(frozen=True, slots=True)
class String(Expr):
    value: str


@dataclass(frozen=True, slots=True)
class Identifier(Expr):
    name: str


@dataclass(frozen=True, slots=True)
class List(Expr):
    items: tuple[Expr, ...]


@dataclass(frozen=True, slots=True)
class Set(Expr):
    """`{0, 1}` or `{0..3}`, after `in`."""

    items: tuple[Expr, ...]


@dataclass(frozen=True, slots=True)
class Range(Expr):
    first: Expr
    last: Expr


@dataclass(frozen=True, slots=True)
class Clause:
    """`name in items`, with an optional `if condition`."""

    name: Identifier
    items: Expr
    condition: Expr | None


@dataclass(frozen=True, slots=True)
class Comprehension(Expr):
    """`[item for ...]`, or the same without brackets as the only argument of a call."""

    item: Expr
    clauses: tuple[Clause, ...]


@dataclass(frozen=True, slots=True)
class Index(Expr):
    """`target[i, j]`."""

    target: Expr
    indices: tuple[Expr, ...]


@dataclass(frozen=True, slots=True)
class Field(Expr):
    """`target.name`; the name may be a reserved word."""

    target: Expr
    name: Identifier


@dataclass(frozen=True, slots=True)
class Call(Expr):
    function: Identifier
    arguments: tuple[Expr, ...]
    options: tuple[tuple[Identifier, Expr], ...]  # `name = value`, after the arguments


@dataclass(frozen=True, slots=True)
class Unary(Expr):
    operator: Literal["-", "+", "not"]
    operand: Expr


@dataclass(frozen=True, slots=True)
class Chain(Expr):
    """Operators of one precedence, from left to right. Flat, so that a long sum is not a deep tree.

    The levels are `or`; `and`; `+ -`; `* / %`; and `^`, which has one operator and nests to the right.
    """

    operands: tuple[Expr, ...]
    operators: tuple[str, ...]


@dataclass(frozen=True, slots=True)
class Comparison(Expr):
    """`a <= b <= c`, with the operators `< <= > >= == !=` in ASCII."""

    operands: tuple[Expr, ...]
    operators: tuple[str, ...]
    operator_spans: tuple[Span, ...]


@dataclass(frozen=True, slots=True)
class Conditional(Expr):
    condition: Expr
    then: Expr
    otherwise: Expr


@dataclass(frozen=True, slots=True)
class Statement:
    span: Span


@dataclass(frozen=True, slots=True)
class Horizon(Statement):
    """`horizon end [in unit]` or `horizon from start to end [in unit]`."""

    start: Expr | None
    end: Expr
    unit: Identifier | None


@dataclass(frozen=True, slots=True)
class Definition(Statement):
    kind: Literal["param", "signal", "let"]
    name: Identifier
    clauses: tuple[Clause, ...]
    value: Expr


@dataclass(frozen=True, slots=True)
class Unknown(Statement):
    """`kind name[clauses] [in domain] [initially past [for since]]`; `free` and `cyclic` are identifiers."""

    kind: Literal["control", "variable", "state"]
    name: Identifier
    clauses: tuple[Clause, ...]
    domain: Expr | None
    past: Expr | None
    since: Expr | None


@dataclass(frozen=True, slots=True)
class Points(Statement):
    """`points name[clauses, numbers] of control`, where `numbers` is written `1..4` or `k in 1..4`."""

    name: Identifier
    clauses: tuple[Clause, ...]
    numbers: Expr
    control: Expr


@dataclass(frozen=True, slots=True)
class Constraint(Statement):
    label: Identifier | None
    comparison: Comparison
    during: Expr | None


@dataclass(frozen=True, slots=True)
class Objective(Statement):
    maximize: bool
    value: Expr


@dataclass(frozen=True, slots=True)
class Loop(Statement):
    clauses: tuple[Clause, ...]
    body: tuple[Statement, ...]


@dataclass(frozen=True, slots=True)
class Branch(Statement):
    """`if condition { ... } [else { ... }]`; `else if` is a Branch alone in `otherwise`."""

    condition: Expr
    then: tuple[Statement, ...]
    otherwise: tuple[Statement, ...]
