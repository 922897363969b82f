"""What to tell a user whose text the grammar refuses."""

from swdsl.diagnostics import ModelError, error
from swdsl.syntax import tree
from swdsl.syntax.layout import Line


def unexpected(line: Line, position: int, expected: set[str]) -> ModelError:
    token = line.unclosed or line.tokens[position]
    return error("syntax", f"`{token.text}` does not fit here", token.span)


def not_a_comparison(expr: tree.Expr) -> ModelError:
    return error("syntax", "this statement compares nothing", expr.span)
