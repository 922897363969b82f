"""The direct solver against HiGHS, start-up aside."""

from dataclasses import dataclass
from pathlib import Path

from harness.bench import Bench, agree
from harness.measure import Failure
from harness.peers import job
from harness.results import Target, seconds

HEADER = ("Seconds", "With verifier and bound", "Objective")


@dataclass(frozen=True)
class Solved:
    seconds: float
    whole: float  # with the verifier and the continuous bound
    status: str
    objective: float | None

    @property
    def proved(self) -> bool:
        return self.status == "optimal"

    @property
    def cells(self) -> list[str]:
        """What a table shows under HEADER."""
        objective = "" if self.objective is None else f"{self.objective:.6f}"
        return [*(("" if self.proved else "> ") + seconds(t) for t in (self.seconds, self.whole)), objective]


def solve(bench: Bench, model: Path, cells: int, solver: str, limit: float, *settings: str) -> Solved:
    run = bench.run(job("timed_solve", model, cells, solver, limit, *settings), timeout=limit + 30)
    solved = Solved(**run.json) if run.finished else Solved(limit, limit, "unknown", None)
    if solver == "direct" and not solved.proved:
        raise Failure(f"the direct solver ended as {solved.status}")
    return solved


def hundredfold(what: str, direct: Solved, highs: Solved) -> Target:
    """The direct solver must be as good as HiGHS on a minimum, and 100 times as fast."""
    if highs.proved or (highs.objective is not None and highs.objective < direct.objective):
        agree({"direct": direct.objective, "HiGHS": highs.objective})
    return Target(what, highs.seconds / direct.seconds, at_least=100, sign="" if highs.proved else ">")
