"""Each bad/NAME.sw has its expected output in bad/NAME.txt; SWDSL_UPDATE_EXPECTED=1 rewrites those."""

import os
from pathlib import Path

import pytest

from swdsl.diagnostics import ModelError, Source
from swdsl.syntax import parse, parse_expression


def refusal(text, read=parse, name="model.sw"):
    with pytest.raises(ModelError) as caught:
        read(Source(name, text))
    return caught.value


@pytest.mark.parametrize("path", sorted(Path(__file__).with_name("bad").glob("*.sw")), ids=lambda p: p.stem)
def test_bad_model(path):
    output = f"{refusal(path.read_text(encoding='utf-8'), name=path.name)}\n"
    if os.environ.get("SWDSL_UPDATE_EXPECTED"):
        path.with_suffix(".txt").write_text(output, encoding="utf-8")
    assert output == path.with_suffix(".txt").read_text(encoding="utf-8")


def test_errors_stop_at_twenty():
    assert [d.line for d in refusal("u = 1\nu <= 1\n" * 100).diagnostics] == list(range(1, 40, 2))


def test_an_error_deep_in_blocks_spoils_nothing_else():
    text = "for i in A {\n if i > 1 {\n u = 1\n } else { v = 2 }\n w <= 1\n}\nx = 3"
    assert [d.line for d in refusal(text).diagnostics] == [3, 4, 7]


@pytest.mark.parametrize("character", ["\u202e", "\x1b", "\0", "\ud800", "\u0301", "\U0001f525"], ids=ascii)
def test_an_odd_character_is_named(character):
    (problem,) = refusal(f"u <= 1 {character}").diagnostics
    assert f"U+{ord(character):04X}" in problem.message
    assert problem.column == 8
    assert str(problem).replace("\n", "").isprintable()


@pytest.mark.parametrize(
    "text", ["", " # nothing", "1\n2", "1 2", "[1", "}", "a {", "param x = 1", "1,5", "a.csv/"]
)
def test_what_is_not_one_expression(text):
    (problem,) = refusal(text, parse_expression).diagnostics
    assert problem.code == "syntax"
    assert "statement" not in problem.message
