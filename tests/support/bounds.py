"""Random models, safe and unsafe, and the optimum on a grid as scipy finds it."""

import random
from typing import NamedTuple

from scipy.optimize import Bounds, LinearConstraint, milp

from swdsl.solve.continuous.bound import continuous_bound

CELLS = 6  # the random models have a horizon of 6, and their marks are whole numbers


class Outcome(NamedTuple):
    status: str
    objective: float | None
    continuous_bound: float | None
    interrupted: bool
    cells: int


def optimum(compilation, relax=False):
    """The status, the best value found, and the bound that was proved."""
    m = compilation.matrix(relax)
    sign = -1 if m.program.cost.maximize else 1
    found = milp(
        sign * m.cost,
        constraints=[LinearConstraint(m.to_scipy(), m.row_lower, m.row_upper)] if m.rows else [],
        integrality=m.integer,
        bounds=Bounds(m.lower, m.upper),
        options={"mip_rel_gap": 0, "node_limit": 200},
    )
    if found.x is None:
        return {2: "infeasible", 3: "unbounded"}.get(found.status, "unknown"), None, None
    proved = found.fun if found.mip_dual_bound is None else found.mip_dual_bound
    value, proved = (sign * x + m.program.cost.constant for x in (found.fun, proved))
    return "optimal" if found.status == 0 else "feasible", value, proved


def solve_one(compilation, relax=False):
    status, value, proved = optimum(compilation, relax)
    bound = continuous_bound(compilation, proved, relax, None)
    return Outcome(status, value, bound, False, compilation.grid.cells)


def random_model(seed):
    rng = random.Random(seed)
    pick, whole = rng.choice, rng.randint

    def steps(low, high, length=1):
        return f"series({[whole(low, high) for _ in range(int(6 / length))]}, {length})"

    def cost():
        wave = f"{whole(1, 3)} * sin({whole(1, 9)} * t + {whole(0, 6)})"
        return pick([steps(-4, 4), steps(-4, 4), steps(-4, 4, 0.5), f"({wave})", f"({wave} + t / 5 - 1)"])

    def count(u):
        return f"{pick(['starts', 'stops', 'switches'])}({u}"

    def span():
        a = whole(0, 4)
        return f"{a}, {whole(a + 1, 6)}"

    def window():
        return pick([f"t - {whole(1, 4)}, t", f"t - {whole(1, 4)}, t", f"t - {whole(2, 4)}, t - 1", "0, t"])

    def past():
        given = [f"{whole(0, 1)} for {whole(0, 2)}", "(if t < -2 or t >= -1 then 1 else 0)", "1"]
        return pick(["", "", *(f" initially {p}" for p in ["free", "free", "cyclic", "cyclic", *given])])

    def rule(u, v):
        both = f"up_time({u}) >= {whole(1, 2)}\ndown_time({u}) >= {whole(1, 2)}"
        longest = f"{pick(['up', 'down'])}_time({u}) <= {whole(1, 3)}"
        sense = pick(["<=", ">=", "=="])
        return pick([
            both, f"{pick(['up', 'down'])}_time({u}) >= {whole(1, 7)}", longest, f"{both}\n{longest}",
            f"{count(u)}) <= {whole(0, 4)}", f"{count(u)}) <= {whole(1, 5)}", f"{count(u)}) {sense} 2",
            f"{count(u)}, {span()}) <= {whole(0, 1)}", f"{count(u)}, {window()}) <= {whole(0, 2)}",
            f"{count(u)}, {window()}) <= {steps(0, 2)}", f"{count(u)}) + {count(v)}) <= {whole(1, 4)}",
            f"{both}\n{v} {sense} {count(u)}, {window()})", f"p <= {count(u)}, {window()})",
            f"{u} == {whole(0, 1)} during [{span()}]", f"{u} <= {steps(1, 3)} / 2", f"u + v {sense} 1",
            f"{u} {sense} shift({v}, {whole(1, 2)})", f"{u} <= shift({v}, 1) during [1, 6]",
            f"{u} <= p <= 2 * {u}", f"p {sense} 1 + sin(3 * t)", f"{steps(1, 2)} * p + {u} <= {steps(1, 3)}",
            f"integral({u}) {sense} {whole(1, 9) / 2}", f"integral({cost()} * {u}, {span()}) <= 0.5",
            f"integral({pick([u, 'p'])}, {window()}) <= {whole(1, 4) / 2}", f"integral({u}, 0, t) + {v} <= 2",
            f"at({u}, {whole(1, 6)}) == {whole(0, 1)}", f"D({u}) {sense} 0",
            f"D(p) {pick(['<=', '>='])} D({u})",
            f"D(p) >= D({u})\nD(p) >= {pick(['0', f'-D({u})'])}", f"D({u}) <= 0 during [{span()}]",
            f"D(p) >= D(shift({u}, 1))", "-1 <= D(p) <= 1", f"abs(p - {u} - {v}) <= 0.5", f"{u} + p <= peak",
            f"integral(abs(D({pick([u, 'p'])}))) <= {whole(1, 3)}",
        ])  # fmt: skip

    def price(u):
        return pick([
            f"{whole(1, 3)} * {count(u)})", f"{whole(1, 3)} * {count(u)})", f"-{count(u)})", "peak",
            f"{count(u)}, {span()})", f"integral({cost()} * {u}, {span()})", f"integral({cost()} * p)",
            f"integral({cost()} * shift({u}, 1))", f"integral(abs(p - {steps(0, 2)}))", f"2 * at({u}, 6)",
            f"integral(max(u + v - 1, p) * {steps(0, 2)})", f"integral(max(D({u}), 0))",
            f"integral({steps(0, 2)} * {count(u)}, {window()}))", f"-2 * integral({cost()} * {u})",
        ])  # fmt: skip

    lines = ["horizon 6", "variable peak in [0, 9]", f"control v in {{0, 1}}{past()}"]
    lines.append(f"control p in {pick(['[0, 2]', '[-1, 3]', '{0..3}'])}{past()}")
    terms = [f"integral({cost()} * u)", *([f"integral({cost()} * v)"] * whole(0, 1))]
    if rng.random() < 0.2:
        lines += ["control u in {0, 1}", "points tau[1..4] of u"]
        for _ in range(whole(1, 3)):
            i, gap = whole(1, 3), whole(1, 9) / 4
            limits = [f"tau[{i + 1}] - tau[{i}]", f"tau[{i}] - 1", f"(tau[{i}] + tau[4]) / 4"]
            lines.append(f"{pick(limits)} {pick(['<=', '>='])} {gap}")
        terms += [f"{whole(-2, 2)} * tau[{whole(1, 4)}]"]
    else:
        lines.append(f"control u in {{0, 1}}{past()}")
    if rng.random() < 0.2:
        lines.append(f"state x in [0, {whole(1, 3)}] initially {pick(['1', 'free', 'cyclic'])}")
        lines.append(f"D(x) == 2 * u - {pick(['1', steps(0, 2), 'p', 'x', '(1 + sin(4 * t))'])}")
        lines.append(pick(["", "at(x, 6) >= 1", "x >= 0.5 during [2, 4]", "x + v <= 2", "x <= peak"]))
        terms.append(pick(["0", "0", "-at(x, 3)", "integral(x)"]))
    for _ in range(whole(1, 3)):
        lines.append(rule(*pick(["uv", "uv", "uv", "vu"])))
    terms += [price(pick("uuv")) for _ in range(whole(0, 2))]
    total = " + ".join(terms)
    return "\n".join([*lines, pick([f"minimize {total}", f"maximize 1 - ({total})"]), ""])
