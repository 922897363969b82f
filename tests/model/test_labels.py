"""A label should name one statement."""

import pytest

import swdsl


@pytest.mark.parametrize(
    ("text", "lines"),
    [
        ("cap: u <= 1\ncap: up_time(u) >= 1", [4]),
        ("for i in 1..3 { cap: u <= i }\nfor i in 2..5 { cap: u <= i }", [4]),
        ("cap: 0 <= u <= 1\nu <= 1\nu <= 1", []),
        ('for i in 1..3 { cap: u <= i }\nfor i in ["a", "b"] { cap: u <= 1 }', []),
        ("for i in 1..3 { if i > 1 { cap: u <= i } else { cap: u <= 1 } }", []),
    ],
)
def test_a_label_that_is_used_twice_is_a_warning(text, lines):
    model = swdsl.loads(f"horizon 4\ncontrol u in {{0, 1}}\n{text}")
    assert [(d.code, d.line) for d in model.warnings] == [("duplicate", line) for line in lines]
