"""Running the examples, and the plain tools that their tests check them with."""

from itertools import combinations, groupby
from pathlib import Path

import highspy
import numpy as np
from support.cli import swdsl

EXAMPLES = Path(__file__).parents[2] / "examples"


def solved(name, *flags, **params):
    """The JSON answer for an example: on the grid that its comment suggests, unless the flags name one."""
    path = EXAMPLES / f"{name}.sw"
    suggested = path.read_text("utf-8").partition(f"# Run: swdsl solve {path.name}")[2].splitlines()[0]
    grid = [] if {"--N", "--step"} & set(flags) else suggested.split()
    settings = [f"--set={key}={value}" for key, value in params.items()]
    answer = swdsl("solve", path, *grid, *flags, *settings, "--gap", 0, "--json")
    assert answer.code in (0, 1), answer.out
    return answer.json


def optimum(name, *flags, **params):
    """None if there is no schedule."""
    answer = solved(name, *flags, **params)
    assert answer["status"] in ("optimal", "infeasible"), answer
    return answer["objective"]


def schedules(cells, most_switches):
    """Every on/off schedule as a row. Being on in the first cell is a switching."""
    parts = [np.zeros((1, cells), np.int8)]
    for count in range(1, min(most_switches, cells) + 1):
        places = np.array(list(combinations(range(cells), count)))
        parts.append(np.zeros((len(places), cells), np.int8))
        np.put_along_axis(parts[-1], places, 1, axis=1)
    return np.bitwise_xor.accumulate(np.concatenate(parts), axis=1)


def dwells(schedule, up, down):
    """Does each run last its cells? The first rest and the last run are exempt."""
    runs = [(on, len(list(cells))) for on, cells in groupby(schedule)]
    return all(n >= (up if on else down) for k, (on, n) in enumerate(runs[:-1]) if on or k)


class Milp(highspy.Highs):
    """A MILP written row by row."""

    def __init__(self):
        super().__init__()
        self.silent()
        self.setOptionValue("mip_rel_gap", 0.0)

    def binaries(self, count):
        return [self.addBinary() for _ in range(count)]

    def reals(self, count, lower=0.0, upper=np.inf):
        return [self.addVariable(lower, upper) for _ in range(count)]

    def least(self, cost):
        """None if there is no solution."""
        self.minimize(cost)
        if self.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
            return None
        assert self.getModelStatus() == highspy.HighsModelStatus.kOptimal
        return self.getObjectiveValue()
