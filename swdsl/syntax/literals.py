"""The values of numbers, durations and strings.

A string holds exactly what stands between its quotes, so that a Windows path works as typed.
Only `e"..."` has escapes.
"""

import re
import sys
from fractions import Fraction

from swdsl.diagnostics import ModelError, Span, error
from swdsl.limits import DIGITS, LARGEST_NUMBER
from swdsl.times import Exact

SECONDS = {"s": 1, "min": 60, "h": 3600, "d": 86400}
UNIT_NAMES = {"s": "seconds", "min": "minutes", "h": "hours", "d": "days"}
# What people write for each unit, for messages.
UNIT_SPELLINGS = {"sec": "s", "secs": "s", "m": "min", "mins": "min", "hr": "h", "hrs": "h"} | {
    spelling: unit for unit, name in UNIT_NAMES.items() for spelling in (unit, name, name[:-1])
}

_DIGITS = r"[0-9]+(?:_[0-9]+)*"
_NUMBER = re.compile(rf"(?=\.?[0-9])({_DIGITS})?(?:\.({_DIGITS})?)?(?:[eE]([-+−]?[0-9]+))?")
_ESCAPES = {"\\": "\\\\", '"': '\\"', "\n": "\\n", "\r": "\\r", "\t": "\\t"}
_UNESCAPES = {escape: character for character, escape in _ESCAPES.items()}


def split_number(text: str) -> tuple[str, str]:
    """The number that `text` starts with, and what clings to it."""
    match = _NUMBER.match(text)
    end = match.end() if match else 0
    return text[:end], text[end:]


def number_value(text: str, span: Span, scale: int = 1) -> Exact:
    if len(text) < 19 and text.isdigit():
        return int(text) * scale
    if len(text) > DIGITS:
        raise error("too-large", f"this number has more than {DIGITS} digits", span)
    text = text.replace("−", "-").replace("_", "")
    if not text.lower().partition("e")[0].strip("0."):
        return 0
    # The float is cheap for any exponent, and the fraction is not.
    if float(text) > LARGEST_NUMBER:
        raise _out_of_range(f"large; the largest is {LARGEST_NUMBER:g}", span, "write `inf` for no bound")
    if float(text) == 0:
        raise _out_of_range("close to 0 to compute with", span, "write 0")
    value = Fraction(text) * scale
    return value.numerator if value.denominator == 1 else value


def string_value(span: Span) -> str:
    text = span.text
    if not text.startswith("e"):
        return text[1:-1]

    def unescape(match: re.Match[str]) -> str:
        if match[0] in _UNESCAPES:
            return _UNESCAPES[match[0]]
        if match[1] and int(match[1], 16) <= sys.maxunicode:
            return chr(int(match[1], 16))
        raise error(
            "syntax",
            f"`{match[0]}` is not an escape",
            Span(span.source, span.start + 2 + match.start(), span.start + 2 + match.end()),
            help=r"the escapes are \\ \" \n \r \t and \u{e9}; without the `e`, a string is read as typed",
        )

    return re.sub(r"\\(?:u\{([0-9a-fA-F]{1,6})\}|.)", unescape, text[2:-1])


def quote(text: str) -> str:
    """A string literal, on one line, that reads back as `text`."""
    for mark in "\"'":
        if mark not in text and text.isprintable():
            return mark + text + mark
    escaped = (_ESCAPES.get(c) or (c if c.isprintable() else f"\\u{{{ord(c):x}}}") for c in text)
    return f'e"{"".join(escaped)}"'


def _out_of_range(problem: str, span: Span, help: str) -> ModelError:
    return error("too-large", f"this number is too {problem}", span, help=help)
