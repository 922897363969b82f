"""What an expression can stand for, and the errors for using it as something else."""

import math
import re
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from swdsl.data.records import Missing, Record
from swdsl.diagnostics import ModelError, Span, error
from swdsl.model.linear import Linear, Rate, Value
from swdsl.model.unknowns import Control
from swdsl.naming import show
from swdsl.signals import Known, Number, Signal

# A number, string, list, range, Record, Signal, Linear, Family or RunLength.
Thing = Any
Key = tuple[str, ...]


class GivenText(str):
    """A string from outside the model. As a path it is relative to the working directory."""


@dataclass(frozen=True, eq=False)
class Family:
    """A declaration with indices, or what is left of it after the first indices."""

    name: str
    members: dict[Key, Thing] = field(default_factory=dict)


@dataclass(frozen=True)
class Member:
    """A record's member in a loop: as an index it is its key, elsewhere its value."""

    key: str
    value: Thing


@dataclass(frozen=True)
class RunLength:
    control: Control
    value: int


def is_number(thing: Thing) -> bool:
    return isinstance(thing, int | float) or type(thing) is Fraction


def describe(thing: Thing) -> str:
    match thing:
        case str():
            return f'the text "{thing[:40]}"'
        case list() | range():
            return "a list"
        case Record():
            return f"the record `{thing.name}`"
        case Signal():
            return "a function of time"
        case Linear():
            return "an expression with unknowns"
        case Family():
            return f"the whole family `{thing.name}`"
        case RunLength():
            return "the length of every run"
    return f"the number {show(thing)}"


def mismatch(wanted: str, thing: Thing, span: Span) -> ModelError:
    if isinstance(thing, Missing):
        return error("missing-data", thing.reason, span)
    help = ""
    if isinstance(thing, Family) and thing.members:
        first = ", ".join(k if k.isdecimal() else f'"{k}"' for k in next(iter(thing.members)))
        help = f"pick one member, as in `{thing.name}[{first}]`"
    elif isinstance(thing, RunLength):
        help = "compare it with a constant, as in `up_time(u) >= 2`"
    elif isinstance(thing, list) and wanted == _QUANTITY:
        help = "`series(list, step)` makes a function of time from a list"
    elif isinstance(thing, str) and wanted == _QUANTITY:
        help = next((hint for form, hint in _TIMES_AS_TEXT if re.match(form, thing, re.IGNORECASE)), "")
    return error("type", f"expected {wanted}, but this is {describe(thing)}", span, help=help)


_QUANTITY = "a number or a function of time"
_TIMES_AS_TEXT = (
    (r"\d\d?:\d\d", "a time of day is a duration, like `22h` or `6h + 30min`"),
    (r"\d{4}-\d\d-\d\d", 'write a date as `time("2025-01-06 18:00")`'),
    (r"(mon|tues|wednes|thurs|fri|satur|sun)day$", "`weekday` is a number from 1 (Monday) to 7"),
)


def as_number(thing: Thing, span: Span) -> Number:
    if is_number(thing):
        return thing
    raise mismatch("a constant", thing, span)


def as_finite(thing: Thing, span: Span) -> Number:
    if math.isinf(as_number(thing, span)):
        raise mismatch("a finite number", thing, span)
    return thing


def as_whole(thing: Thing, span: Span) -> int:
    if is_number(thing) and math.isfinite(thing) and thing == int(thing):
        return int(thing)
    raise mismatch("a whole number", thing, span)


def as_known(thing: Thing, span: Span) -> Known:
    if is_number(thing) or isinstance(thing, Signal):
        return thing
    refuse_known_rate(thing, span)
    raise mismatch("a known value" if isinstance(thing, Linear) else _QUANTITY, thing, span)


def refuse_known_rate(thing: Thing, span: Span) -> None:
    """For a place that takes only what is known: `D(price)` holds no unknown, and still does not fit."""
    if isinstance(thing, Linear) and all(
        isinstance(a, Rate) and isinstance(a.of, Signal) for a in thing.terms
    ):
        message = "`D` of a known function depends on the grid, so it cannot stand for a known value"
        help = "write the derivative as a formula, or the change of data as `price - shift(price, 1)`"
        raise error("derivative", message, span, help=help)


def as_linear(thing: Thing, span: Span) -> Linear:
    return thing if isinstance(thing, Linear) else Linear({}, as_known(thing, span))


def as_text(thing: Thing, span: Span) -> str:
    if isinstance(thing, str):
        return thing
    raise mismatch("text in quotes", thing, span)


def as_binary_control(thing: Thing, span: Span, user: str) -> Control:
    if isinstance(thing, Linear) and len(thing.terms) == 1 and thing.known == 0:
        ((atom, coefficient),) = thing.terms.items()
        if (
            isinstance(atom, Value)
            and isinstance(atom.unknown, Control)
            and (atom.lag, coefficient) == (0, 1)
        ):
            if atom.unknown.domain.binary:
                return atom.unknown
            raise error(
                "not-binary",
                f"`{user}` needs an on/off control, but `{atom.unknown.name}` can take other values",
                span,
                help="declare it `in {0, 1}`, or tie it to such a control, as in `p <= 5 * on`",
            )
    raise mismatch(f"a control in {{0, 1}} for `{user}`", thing, span)


def as_items(thing: Thing, span: Span) -> list[Thing] | range:
    """What a loop over the thing visits."""
    if isinstance(thing, list | range):
        return thing
    if isinstance(thing, Record):
        return [Member(key, value) for key, value in thing.fields.items()]
    if isinstance(thing, Family):
        return list(thing.members.values())
    if is_number(thing):
        message = f"expected a list, but this is {describe(thing)}"
        raise error("type", message, span, help=f"to count up to it, write `1..{span.text}`")
    raise mismatch("a list", thing, span)


def size(items: list[Thing] | range) -> int:
    """`len`, also of a range too long for it."""
    return max(0, items.stop - items.start) if isinstance(items, range) else len(items)


def key_of(thing: Thing) -> Key | None:
    """The names under which a thing serves as an index, if it can."""
    if isinstance(thing, str):
        return (str(thing),)
    if is_number(thing):
        return (show(thing),)
    if isinstance(thing, Record):
        return (thing.name,)
    if isinstance(thing, Member):
        return (thing.key,)
    if isinstance(thing, list) and 0 < len(thing) <= 8 and not any(isinstance(x, list) for x in thing):
        keys = [key_of(item) for item in thing]
        return tuple(key[0] for key in keys if key) if all(keys) else None
    return None


def simplest(expr: Linear) -> Linear | Known:
    return expr if expr.terms else expr.known


def meant(number: float) -> Number:
    """The rational that a float most likely stands for: 0.1 is 1/10, and 0.3333333333333333 a third."""
    if not math.isfinite(number):
        return number
    if number.is_integer():
        return int(number)
    simple = Fraction(number).limit_denominator(100_000)
    return simple if abs(simple - number) <= 16 * math.ulp(number) else Fraction(repr(number))
