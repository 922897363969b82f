"""The bound on a tree's depth, which lets every later stage recurse over it."""

from collections.abc import Iterator, Sequence
from typing import Any

from swdsl.diagnostics import ModelError, Span, error
from swdsl.limits import NESTING
from swdsl.syntax import tree

DEEPEST = 2 * NESTING

_NODES = (tree.Expr, tree.Statement, tree.Clause)
_LEAVES = (tree.Number, tree.Identifier, tree.String, tree.Duration)


def too_deep(span: Span) -> ModelError:
    return error(
        "too-large",
        f"this is nested more than {NESTING} levels deep",
        span,
        help="name its parts with `let`, or put the cases in a list",
    )


def check_depth(roots: Sequence[tree.Expr | tree.Statement]) -> None:
    level: Sequence[Any] = roots
    for _ in range(DEEPEST - 1):
        level = [
            child for node in level for child in _branches([getattr(node, f) for f in node.__match_args__])
        ]
        if not level:
            return
    raise too_deep(level[0].name.span if isinstance(level[0], tree.Clause) else level[0].span)


def _branches(values: Sequence[object]) -> Iterator[object]:
    for value in values:
        if isinstance(value, tuple):
            yield from _branches(value)
        elif isinstance(value, _NODES) and not isinstance(value, _LEAVES):
            yield value
