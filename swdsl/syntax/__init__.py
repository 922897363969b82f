"""Text to syntax tree."""

from swdsl.syntax.literals import quote
from swdsl.syntax.parser import parse, parse_expression
from swdsl.syntax.words import RESERVED, is_name

__all__ = ["RESERVED", "is_name", "parse", "parse_expression", "quote"]
