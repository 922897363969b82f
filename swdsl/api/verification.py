"""A second opinion on a schedule from anywhere."""

import numbers
import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Any

from swdsl.api import schedules
from swdsl.compiler import Compilation
from swdsl.diagnostics import Diagnostic, error
from swdsl.files import FilePath
from swdsl.model.schedule import Schedule
from swdsl.show import frame, intervals, notebook, plot, table, violations
from swdsl.show.wording import counted, number
from swdsl.solve.solution_files import is_solution_file, read_solution
from swdsl.verify import Verdict, Violation, read_schedule, verify, write_schedule

if TYPE_CHECKING:
    import pandas
    from matplotlib.figure import Figure

    from swdsl.api.model import Model


class Verification:
    """What the model, as written and in continuous time, says to a schedule."""

    def __init__(
        self, verdict: Verdict, inputs: Sequence[Path], compilation: Compilation | None = None
    ) -> None:
        self.verdict, self.inputs = verdict, inputs
        self._compilation = compilation  # of which the schedule is a solution

    @property
    def feasible(self) -> bool:
        return self.verdict.feasible

    @property
    def objective(self) -> float:
        return float(f"{self.verdict.objective:.14g}")  # the last digits are those of a long sum

    @property
    def violations(self) -> list[Violation]:
        """Each has a `label`, `line`, `start`, `end`, `amount` and `message`."""
        return self.verdict.violations

    @property
    def diagnostics(self) -> list[Diagnostic]:
        """One error for each broken statement."""
        sampled = self._compilation.sampled if self._compilation and self.violations else []
        found = violations.diagnostics(self.verdict, [statement.span for statement in sampled])
        return [replace(diagnostic, severity="error", code="violated") for diagnostic in found]

    @property
    def schedule(self) -> dict[str, list[list[float]]]:
        """For each control, a list of `[from, to, value]`."""
        return intervals.intervals(self.verdict)

    @property
    def values(self) -> dict[str, float]:
        """The variables and switching points, inferred where they were not given."""
        return intervals.values(self.verdict)

    def facts(self) -> list[tuple[str, str]]:
        broken = counted(len(violations.by_statement(self.verdict)), "statement")
        found = f"no: {counted(len(self.violations), 'violation')} of {broken}"
        facts = [("feasible", "yes, in continuous time" if self.feasible else found)]
        return [*facts, ("objective", number(self.objective, 9))] if self.verdict.model.objective else facts

    def write(self, path: FilePath) -> None:
        """Write the schedule as CSV."""
        write_schedule(self.verdict, path, self.inputs)

    def plot(self, path: FilePath | None = None) -> "Figure | None":
        """Write a picture with the violations marked; without a path, return a matplotlib figure."""
        if path is None:
            return plot.figure(self.verdict)
        plot.save(self.verdict, path, self.inputs)
        return None

    def to_pandas(self) -> "pandas.DataFrame":
        return frame.to_pandas(self.verdict)

    def __bool__(self) -> bool:
        return self.feasible

    def __str__(self) -> str:
        facts = "\n".join(f"{name:<11} {text}" for name, text in self.facts())
        return "\n\n".join([facts, *map(str, self.diagnostics), "\n".join(table.lines(self.verdict, 100))])

    def __repr__(self) -> str:
        return f"<swdsl.Verification: {', '.join(' '.join(fact) for fact in self.facts())}>"

    def _repr_html_(self) -> str:
        broken = [("broken", f"{d.message}: {d.label}") for d in self.diagnostics[:10]]
        return notebook.html(self.verdict, [*self.facts(), *broken])


def check(model: "Model", given: Any, cells: int | None, round: bool, tolerance: float) -> Verification:
    if isinstance(tolerance, bool) or not isinstance(tolerance, numbers.Real) or not 0 < tolerance <= 0.01:
        hint = "the default is 1e-6, which allows for numbers with six digits"
        raise error("usage", f"the tolerance must be above 0 and at most 0.01, not {tolerance!r}", help=hint)
    definition, inputs, compilation = model.definition, model.inputs, None
    if isinstance(given, str | os.PathLike):
        inputs = [*inputs, Path(given)]
        if is_solution_file(given):
            compilation = _compiled(model, given, cells, round)
            schedule = compilation.schedule(read_solution(given, compilation.matrix()))
        else:
            schedule = read_schedule(given, definition)
    else:
        schedule = _from_object(model, given)
    step = Fraction(definition.horizon, cells) if cells else None
    return Verification(verify(definition, schedule, step=step, tolerance=tolerance), inputs, compilation)


def _compiled(model: "Model", path: FilePath, cells: int | None, round: bool) -> Compilation:
    if cells is None:
        message = (
            f"{os.fspath(path)} is a solver's solution file, and reading it needs the grid: --N is missing"
        )
        raise error(
            "usage", message, help="give the --N or --step, and the --set, with which it was compiled"
        )
    return Compilation(model.definition, cells, round, model.marks)


def _from_object(model: "Model", given: Any) -> Schedule:
    if isinstance(given, Mapping):
        return schedules.from_mapping(model.definition, given)
    if hasattr(given, "columns") and hasattr(given, "index"):
        return schedules.from_frame(model.definition, given)
    if isinstance(verdict := getattr(given, "verdict", None), Verdict):
        return schedules.from_schedule(model.definition, verdict.schedule)
    message = f"a schedule is a path, a dict, a DataFrame or a Solution, not a {type(given).__name__}"
    raise error("type", message, help='name the values of each control, as in {"u": [0, 1, 1, 0]}')
