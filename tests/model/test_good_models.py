"""Each model in good/ ends with its optimum, worked out by hand."""

import re
from pathlib import Path

import pytest

import swdsl


@pytest.mark.parametrize("path", sorted(Path(__file__).parent.glob("good/*.sw")), ids=lambda path: path.stem)
def test_the_model_and_its_expansion_have_the_stated_optimum(path):
    cells, value = re.search(r"With N = (\d+), the optimum is (.*)", path.read_text("utf-8")).groups()
    model = swdsl.load(path)
    for version in (model, swdsl.loads(model.expand(int(cells)))):
        assert version.compile(int(cells)).solve().objective == pytest.approx(eval(value))
