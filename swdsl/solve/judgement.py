"""The verifier's opinion of a solver's answer."""

from dataclasses import replace

import numpy as np

from swdsl.compiler import Compilation
from swdsl.diagnostics import Diagnostic
from swdsl.model.linear import Count, Linear
from swdsl.model.model import Dwell, Model
from swdsl.model.schedule import Schedule
from swdsl.model.unknowns import Point
from swdsl.show import violations
from swdsl.verify import Verdict, verify

_AGREEMENT = 1e-6  # between two values of the objective
_ADVICE = (
    "do not use this schedule; try another solver or units that bring the numbers closer to 1, "
    "and report this as a fault of swdsl"
)


def judge(
    compilation: Compilation, schedule: Schedule, objective: float, relax: bool
) -> tuple[Verdict, list[Diagnostic]]:
    """An error among the diagnostics means that the answer is wrong."""
    model = compilation.model
    verdict = verify(model, schedule, step=compilation.grid.step)
    if relax:
        excused = _about_whole_numbers(model)
        verdict = replace(verdict, violations=[v for v in verdict.violations if v.span not in excused])
    found = []
    if verdict.violations:
        for note in violations.diagnostics(verdict, (sampled.span for sampled in compilation.sampled)):
            wrong = replace(
                note, message=f"the solver's answer fails the check: {note.message}", help=_ADVICE
            )
            found.append(wrong if note.severity == "error" else note)
    if model.objective and not (relax and _counts(model.objective.expr)):
        found += _compare_objectives(compilation, verdict, objective)
    return verdict, found


def _compare_objectives(compilation: Compilation, verdict: Verdict, claimed: float) -> list[Diagnostic]:
    assert compilation.model.objective
    origin, true = compilation.model.objective.origin, verdict.objective
    if np.isclose(claimed, true, _AGREEMENT, _AGREEMENT):
        return []
    for sampled in (s for s in compilation.sampled if s.span == origin.span):
        message = f"the objective is {claimed:.9g} on this grid, and {true:.9g} in continuous time"
        return [Diagnostic("note", "sampled", message, origin.span, sampled.reason)]
    message = f"the solver's answer fails the check: its objective is {true:.9g}, not {claimed:.9g}"
    return [Diagnostic("error", "violated", message, origin.span, help=_ADVICE)]


def _about_whole_numbers(model: Model) -> set[object]:
    """The spans of the statements that mean nothing for a fractional schedule."""
    return {
        *(unknown.span for unknown in [*model.controls, *model.variables] if unknown.domain.integer),
        *(points.span for points in model.points),
        *(c.origin.span for c in model.constraints if isinstance(c, Dwell) or _counts(c.expr)),
    }


def _counts(expr: Linear) -> bool:
    return any(isinstance(atom, Count | Point) for atom in expr.atoms())
