"""The examples from the paper, against enumeration and closed forms."""

import math
from itertools import combinations_with_replacement, product

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import linprog
from support.cli import swdsl
from support.examples import EXAMPLES, dwells, optimum, schedules

EDGES = np.linspace(0, 6, 13)
CELL_COSTS = np.diff(np.sin(4 * EDGES) / 4 + EDGES**2 / 20 - 0.2 * EDGES)  # of cos(4 t) + t / 10 - 0.2


def cheapest(sigma=12, up=0, down=0):
    return min(u @ CELL_COSTS for u in schedules(12, sigma) if dwells(u, 2 * up, 2 * down))


def test_pump():
    edges = np.linspace(0, 16, 65)
    best = {(0, 6, 0, 0): 0.0}  # by: on, cells in this run, switchings, cells on
    for cost in np.diff(0.4 * np.sin(3 * edges) / 3 - np.cos(edges)):
        reached = {}
        for (on, run, switches, total), paid in best.items():
            moves = [(on, min(run + 1, 6), switches)]
            if switches < 6 and run >= (6 if on else 4):
                moves.append((1 - on, 1, switches + 1))
            for move in moves:
                key = (*move, min(total + move[0], 24))
                reached[key] = min(reached.get(key, math.inf), paid + move[0] * cost)
        best = reached
    assert optimum("pump") == approx(min(paid for key, paid in best.items() if key[3] == 24))


@pytest.mark.parametrize("sigma", [1, 3, 4])
def test_relaxed_variation_mixes_schedules_that_keep_the_limit_only_on_average(sigma):
    # A function is the mean of its level sets, and its variation is the mean of theirs.
    levels = schedules(5, 5)
    variation = np.abs(np.diff(levels, prepend=0)).sum(axis=1)
    mix = linprog(levels @ [2, -4, 6, -3, 7], [variation], [sigma], [np.ones(len(levels))], [1])
    assert optimum("relaxed_variation", sigma=sigma) == approx(mix.fun)


@pytest.mark.parametrize("sigma", range(8))
def test_switch_limits(sigma):
    assert optimum("odd_switches" if sigma % 2 else "even_switches", sigma=sigma) == approx(cheapest(sigma))


@pytest.mark.parametrize(("up", "down"), [(1.5, 1), (0.5, 0.5), (1, 2), (2.5, 0.5)])
def test_dwell_times(up, down):
    assert optimum("dwell_times", up=up, down=down) == approx(cheapest(up=up, down=down))


@pytest.mark.parametrize(("sigma", "up", "down"), [(4, 1, 0.5), (3, 1.5, 1), (6, 0.5, 1.5), (2, 2, 2)])
def test_dwell_in_steps(sigma, up, down):
    assert optimum("dwell_in_steps", sigma=sigma, up=up, down=down) == approx(cheapest(sigma, up, down))


def test_linearization_has_a_gap_that_the_compiler_closes():
    cost = np.array([8, 1, -6, 5, 3, -2])
    runs = list(combinations_with_replacement(range(7), 2))
    best = min(cost[a:b].sum() for a, b in runs if b - a >= 3)
    # The plain LP mixes runs of any length, as long as their mean length is 3.
    mix = linprog(
        [cost[a:b].sum() for a, b in runs], [[a - b for a, b in runs]], [-3], [[1] * len(runs)], [1]
    )
    assert mix.fun < best
    assert optimum("linearization") == approx(best)
    assert optimum("linearization", "--relax") == approx(mix.fun)
    assert optimum("linearization", "--relax", by_hand=0) == approx(best)


@pytest.mark.parametrize("total", [14, 4, 17, 18])
@pytest.mark.parametrize("parts", [1, 2, 3])
def test_binary_feasibility(total, parts):
    fits = [
        np.array(x) / parts
        for x in product(range(parts + 1), repeat=4)
        if np.dot(x, [3, 5, 6, 7]) == total * parts
    ]
    best = min((x @ (1 - x) / 2 for x in fits), default=None)
    assert optimum("binary_feasibility", "--N", 4 * parts, d=[total, -total]) == approx(best, abs=1e-9)


@pytest.mark.parametrize(("N", "best"), [(4, 3), (8, 2), (12, 7 / 3)])
def test_vertex_cover(N, best):
    # All vertices are joined. If the lightest weighs w <= 1/2, the others need 1 - w: in all 3 - 2 w.
    assert optimum("vertex_cover", "--N", N) == approx(best)


def test_two_halves():
    assert optimum("two_halves") == approx(math.exp(-1) - math.exp(-2))
    refusal = swdsl("check", EXAMPLES / "two_halves.sw", "--N", 3, "--json")
    assert (refusal.code, refusal.json["nearest"]) == (1, [2, 4])
