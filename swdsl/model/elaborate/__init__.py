"""From text to a Model: resolve names, unroll loops, read data, and refuse what has no meaning."""

from collections.abc import Callable, Mapping
from pathlib import Path

from swdsl.diagnostics import Source, Span
from swdsl.model.elaborate.axis import Axis
from swdsl.model.elaborate.data import Files
from swdsl.model.elaborate.expressions import Evaluator
from swdsl.model.elaborate.overrides import constant
from swdsl.model.elaborate.scope import Scope
from swdsl.model.elaborate.statements import Elaborator
from swdsl.model.model import Model
from swdsl.syntax import parse, parse_expression
from swdsl.times import Exact


def read_model(
    text: str,
    name: str = "model.sw",
    params: Mapping[str, object] | None = None,
    folder: Path = Path(),
    locate: Callable[[Path], Path] | None = None,
) -> Model:
    """`params` overrides parameters and signals. Paths in the text are relative to `folder`.

    `locate` sees the path of each data file, and returns the one to read.
    """
    source = Source(name, text.replace("\r\n", "\n").replace("\r", "\n"))
    elaborator = Elaborator(source, parse(source), params or {}, folder)
    elaborator.files.locate = locate
    return elaborator.run()


def read_length(step: object, model: Model) -> Exact:
    """A cell length on the model's time axis, from text such as `15min` or `1/3`, or a Python value."""
    source = Source("--step", str(step))
    span = Span(source, 0, len(source.text))
    axis = Axis(lambda: None, model.unit, model.horizon, model.calendar)
    if not isinstance(step, str):
        return axis.time(constant(step, "step", axis, span), span)
    evaluate = Evaluator(source, axis, Files(Path(), axis), {})
    return axis.time(evaluate.number(parse_expression(source), Scope()), span)
