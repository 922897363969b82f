"""From text to a Model: resolve names, unroll loops, read data, and refuse what has no meaning."""

from collections.abc import Mapping
from pathlib import Path

from swdsl.diagnostics import Source
from swdsl.model.elaborate.statements import Elaborator
from swdsl.model.model import Model
from swdsl.syntax import parse


def read_model(
    text: str, name: str = "model.sw", params: Mapping[str, object] | None = None, folder: Path = Path()
) -> Model:
    """`params` overrides parameters and signals. Paths in the text are relative to `folder`."""
    source = Source(name, text.replace("\r\n", "\n").replace("\r", "\n"))
    return Elaborator(source, parse(source), params or {}, folder).run()
