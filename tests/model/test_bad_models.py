"""Each model in bad/ has its expected output beside it. SWDSL_TEST_UPDATE=1 rewrites those files."""

import os
from pathlib import Path

import pytest
from support.cli import swdsl


@pytest.mark.parametrize("path", sorted(Path(__file__).parent.glob("bad/*.sw")), ids=lambda path: path.stem)
def test_the_errors_are_as_recorded(path, monkeypatch):
    monkeypatch.chdir(path.parent)
    answer = swdsl("check", path.name)
    if os.environ.get("SWDSL_TEST_UPDATE"):
        path.with_suffix(".txt").write_text(answer.err, "utf-8")
    assert (answer.code, answer.out, answer.err) == (2, "", path.with_suffix(".txt").read_text("utf-8"))
