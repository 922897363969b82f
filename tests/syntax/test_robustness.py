"""Any text gives a shallow tree or a ModelError."""

import random
import re

import pytest

from swdsl.diagnostics import ModelError, Source
from swdsl.limits import NESTING
from swdsl.syntax import parse, parse_expression

MANY = 100_000
MODEL = """horizon from "2024-03-30 00:00" to 2d in hours
param k = [ 1 , 2.5 , f ( "a" , b = 3 ) ]
control u [ g in G if g . on , j in 1 .. 3 ] in { 0 , 1 } initially 1 for 2h
points p [ 1 .. 4 ] of u
for i in A , j in B {
if not i > 1 and j { cap : - u ^ 2 <= if a then 1 else 0 during [ 1 , 2 ] } else { state x }
}
minimize sum ( x * 2 for x in X )
"""
WORDS = [
    *re.findall(r'"[^"]*"|\S+|\n', MODEL),
    *'= == ; \' " “ ** // ... 2u 1h30min 1e 1_ 1,05 0x1 1e999 % \\ t e"\\q" é ² ∞ \u200b \u0301 \0 #'.split(),  # noqa: SIM905
    *["subject to", "elif", "end", "hours", "\r", "1\u0663", "9" * 500],
]


def mutant(rng):
    words = re.findall(r'"[^"]*"|\S+|\n', rng.choice([MODEL, *MODEL.splitlines()]))
    for _ in range(rng.randint(1, 4)):
        k = rng.randrange(len(words) + 1)
        words[k : k + rng.choice([0, 1, 1, 3, 99])] = rng.choices(WORDS, k=rng.randint(0, 2))
    return "".join(word + rng.choice("       _").strip("_") for word in words)


@pytest.mark.parametrize("read", [parse, parse_expression])
def test_fuzz(read):
    rng = random.Random(7)
    messages = set()
    for _ in range(3000):
        text = mutant(rng)
        try:
            read(Source("fuzz.sw", text))
        except ModelError as refusal:
            assert refusal.diagnostics, text
            for problem in refusal.diagnostics:
                assert problem.code in ("syntax", "too-large"), text
                assert 0 <= problem.span.start <= problem.span.end <= len(text), text
                assert not re.search(
                    r"``|ANON|NEWLINE|NAME|NUMBER|[LR](PAR|SQB|BRACE)|\$END", problem.message
                ), text
                assert str(problem).startswith("error[")
                messages.add(problem.message)
    assert len(messages) > 100


TOO_LARGE = {
    "exponent": "x <= 1e999999999",
    "tiny": "x <= 1e-999999999",
    "digits": "x <= " + "9" * MANY,
    "decimals": "x <= 0." + "3" * MANY + "h",
    "brackets": "x <= " + "(" * MANY + "1" + ")" * MANY,
    "lists": "x <= " + "[" * MANY,
    "signs": "x <= " + "-" * MANY + "1",
    "some signs": "x <= " + "-" * 3 * NESTING + "1",
    "nots": "x <= 1 during " + "not " * MANY + "a",
    "powers": "x <= " + "a^" * MANY + "a",
    "indices": "x <= a" + "[1]" * MANY,
    "fields": "x <= a" + ".b" * MANY,
    "indexed groups": "x <= " + "(" * 50 + "a" + ("[1]" * 50 + " + 1)") * 50,
    "conditionals": "x <= " + "if a then 1 else " * 5000 + "0",
    "branches": "if a {\n} else " * 5000 + "{}",
    "some branches": "if a {\n} else " * 3 * NESTING + "{}",
    "blocks": "for i in A {\n" * 5000,
    "clauses": "for i in A " * 5000 + "{}",
}


@pytest.mark.parametrize("kind", TOO_LARGE)
def test_too_large(kind):
    with pytest.raises(ModelError) as caught:
        parse(Source("big.sw", TOO_LARGE[kind]))
    assert [problem.code for problem in caught.value.diagnostics] == ["too-large"]
    assert len(str(caught.value)) < 1000


def test_fifty_branches():
    (branch,) = parse(Source("m.sw", "".join(f"if k == {k} {{ u <= {k} }} else " for k in range(50)) + "{}"))
    value = parse_expression(Source("v", "".join(f"if k == {k} then {k} else " for k in range(50)) + "0"))
    for _ in range(49):
        (branch,), value = branch.otherwise, value.otherwise
    assert branch.then[0].comparison.operands[1].value == value.then.value == 49


def test_a_long_sum_is_flat():
    assert len(parse_expression(Source("v", " + ".join(["2 * a"] * 10_000))).operands) == 10_000


def test_a_heap_of_accents_is_refused():
    with pytest.raises(ModelError, match="COMBINING"):
        parse_expression(Source("v", "a" + "\u0301\u0316" * MANY))
