"""What the solution files of CBC, HiGHS, GLPK, lp_solve, SCIP and Gurobi say, whatever the model."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass, field


class Unusable(Exception):
    """Why a file gives no solution, as the rest of a sentence that begins with its name."""


@dataclass
class Listing:
    values: list[float] = field(default_factory=list)
    names: list[str] | None = None  # None where the values go by position
    positions: list[int] | None = None  # of the named columns, from 0
    sparse: bool = False  # columns that are 0 may be left out
    objective: float | None = None
    rows: list[str] | None = None
    all_rows: bool = True  # or only some of them
    row_count: int | None = None
    longest_name: int | None = None  # longer ones were cut to this length


def parser_for(text: str) -> Callable[[str], Listing] | None:
    """By the beginning of a file."""
    return next((parse for pattern, parse in _FORMATS if re.match(pattern, text.lstrip())), None)


def _cbc(text: str) -> Listing:
    head, *lines = _whole(text).splitlines()
    status, _, objective = head.partition(" - objective value")
    _require(bool(re.match("Optimal|Stopped", status)) and "no integer" not in status, status)
    cells = _table([line.removeprefix("**") for line in lines], 4)
    positions = [_count(row[0]) for row in cells]
    # With `printingOptions all` the rows come first, and the numbering starts again for the columns.
    first = next((k for k in range(1, len(cells)) if positions[k] <= positions[k - 1]), 0)
    rows = [row[1] for row in cells[:first]] if positions[:first] == list(range(first)) and first else None
    names, values = [row[1] for row in cells[first:]], [_number(row[2]) for row in cells[first:]]
    # Newer versions leave out rows that their presolve removed.
    return Listing(values, names, positions[first:], True, _number(objective), rows, all_rows=False)


def _cbc_csv(text: str) -> Listing:
    cells = _table([" ".join(line.rsplit(",", 1)) for line in _whole(text).splitlines()[1:]], 2)
    return Listing([_number(row[1]) for row in cells], [row[0] for row in cells])


def _cbc_report(text: str) -> Listing:
    raise Unusable("is a report of CBC without a status or plain values; leave out its -printingOptions")


def _highs(text: str) -> Listing:
    status = _find(r"Model status:?\s+(.*)", _whole(text))[1]
    primal = _find(r"# Primal solution values\n(.*)", text)[1].strip()
    _require(
        _is_hopeful(status) and primal == "Feasible", status if primal == "None" else f"{status}, {primal}"
    )
    objective = _number(_find(r"\nObjective +(\S+)", text)[1])
    section = _find(r"# Columns (-?\d+).*\n((?:[^#\n].*\n)*)(?:# Rows \d+\n((?:[^#\n].*\n)*))?", text)
    sparse = section[1].startswith("-") or section[1] == "0"
    cells = _table(section[2].splitlines(), 2 + sparse)
    if len(cells) != _count(section[1].lstrip("-")):
        raise _cut_short()
    rows = None if section[3] is None else [row[0] for row in _table(section[3].splitlines(), 2)]
    positions = [_count(row[2]) for row in cells] if sparse else None
    return Listing(
        [_number(row[1]) for row in cells], [row[0] for row in cells], positions, sparse, objective, rows
    )


def _highs_table(text: str) -> Listing:
    status = _find(r"Model status: *(.*)", _whole(text))[1]
    objective = _find(r"Objective value: *(\S+)", text)[1]
    _require(_is_hopeful(status) and "inf" not in objective, status)
    section = _find(r"Columns\n.*\n((?: .*\n)*)Rows\n.*\n((?: .*\n)*)", text)
    columns, rows = (
        [line.split() for line in part.splitlines() if line.strip()] for part in section.groups()
    )
    # After the index come a status, which may be blank, the two bounds and the value.
    numbers = [[cell for cell in row[1:-1] if cell == "inf" or not cell.isalpha()] for row in columns]
    _require(all(len(row) > 2 for row in numbers), f"{status}, without values")
    values, names = [_number(row[2]) for row in numbers], [row[-1] for row in columns]
    return Listing(values, names, objective=_number(objective), rows=[row[-1] for row in rows])


def _highs_old(text: str) -> Listing:
    columns, rows = map(_count, _find(r"(\d+) (\d+)", text).groups())
    lines = _find(r"\nColumns\n((?:.*\S.*\n)*?)Rows\n", text)[1].splitlines()
    _require("\nT Primal solution" in text, "no primal solution")
    if len(lines) != columns:
        raise _cut_short()
    return Listing([_number(line.split()[0]) for line in lines], row_count=rows)


def _glpk_raw(text: str) -> Listing:
    kind, rows, columns, status, objective = _find(
        r"(?m)^s (mip|bas|ipt) (\d+) (\d+) (\w).* (\S+)$", text
    ).groups()
    words = re.search(r"Status: *(.*)", text)
    _require(status in "of" and "UNBOUNDED" not in text[:1000], words[1] if words else status)
    _find(r"\ne o f", text)
    cells = _table(re.findall(r"(?m)^j .*", text), {"mip": 3, "ipt": 4, "bas": 5}[kind])
    if len(cells) != _count(columns) or [_count(row[1]) for row in cells] != list(range(1, len(cells) + 1)):
        raise _cut_short()
    values = [_number(row[3 if kind == "bas" else 2]) for row in cells]
    return Listing(values, objective=_number(objective), row_count=_count(rows))


def _glpk_report(text: str) -> Listing:
    status = _find(r"Status: *(.*)", text)[1].strip()
    _require(status in ("OPTIMAL", "FEASIBLE", "INTEGER OPTIMAL", "INTEGER NON-OPTIMAL"), status)
    _find("End of output", text)
    # A long name pushes the rest of its entry to the next line.
    entry = re.compile(r"(?m)^ {0,5}\d+ (\S+)\s+(?:(?:\*|B|N[LUFS])\s+)?(\S+)")
    rows, columns = (
        entry.findall(_find(rf"No\. +{title} name.*\n[- ]+\n((?:.+\n)*)", text)[1])
        for title in ("Row", "Column")
    )
    objective = _number(_find(r"Objective:.* (\S+) \(M", text)[1])
    values, names = [_number(value) for _, value in columns], [name for name, _ in columns]
    return Listing(values, names, objective=objective, rows=[name for name, _ in rows])


def _lp_solve(text: str) -> Listing:
    if failure := re.search(_LP_SOLVE_FAILURE, text):
        _require(False, failure[0])
    # With -i, the solutions on the way come before the final one. -ia also leaves out all that is 0.
    several = text.count("Value of objective function") > 1
    text = _whole(text)[max(text.rfind("Value of objective function"), 0) :]
    objective = _number(_find(r"Value of objective function: *(\S+)", text)[1])
    if "Actual values of the variables" not in text:
        raise Unusable("has no values; lp_solve prints them with -S3")
    cells = _table(_find(r"Actual values of the variables.*\n((?:.+\n)*)", text)[1].splitlines(), 2)
    section = re.search(r"Actual values of the constraints.*\n((?:.+\n)*)", text)
    rows = [row[0] for row in _table(section[1].splitlines(), 2)] if section else None
    values, names = [_number(row[1]) for row in cells], [row[0] for row in cells]
    sparse = several and section is not None and all(values)
    return Listing(values, names, None, sparse, objective, rows, not sparse, longest_name=_LP_SOLVE_NAME)


def _pairs(text: str) -> Listing:
    """`name value` lines, as SCIP and Gurobi write them."""
    if status := re.search(r"solution status: *(.*)", text):
        _require(_is_hopeful(status[1]), status[1])
    _require("no solution available" not in text, "no solution available")
    stated = re.search(r"(?im)^(?:objective value:|# objective value *=|=obj=) *(\S+)", text)
    lines = (_whole(text) if stated else text).splitlines()
    entries = [
        line for line in lines if not re.match(r"\s*(#|=obj=|solution status:|objective value:)", line)
    ]
    cells = _table([line.partition("(obj:")[0] for line in entries], 2)
    if not cells and not stated:
        raise Unusable("has no values")
    values, names = [_number(row[1]) for row in cells], [row[0] for row in cells]
    from_gurobi = bool(stated and stated[0].startswith("#"))  # which lists every column
    return Listing(values, names, sparse=not from_gurobi, objective=_number(stated[1]) if stated else None)


_LP_SOLVE_NAME = 20
_LP_SOLVE_FAILURE = (
    r"(?<![^\n])(This problem is \w+|The model is [A-Z]+|Timeout(?=\n)|User aborted|ACCURACY ERROR)"
)
_FORMATS: list[tuple[str, Callable[[str], Listing]]] = [
    (r".* - objective value", _cbc),
    (r"name,solution\n", _cbc_csv),
    (r"\w+ ranging,name,|FX BOUND\d", _cbc_report),
    (r"\d+ \d+ : Number of columns and rows", _highs_old),
    (r"Model status", _highs),
    (r"Columns\n +Index", _highs_table),
    (r"c Problem:|s (mip|bas|ipt) \d", _glpk_raw),
    (r"Problem:.*\nRows:", _glpk_report),
    (rf"(?s).*?(Value of objective function:|{_LP_SOLVE_FAILURE})", _lp_solve),
    (r"(?i)solution status:|objective value:|no solution available|=obj=|(#.*\n)*# objective value", _pairs),
    (r"(#.*\n\s*)*[A-Za-z_][\w(),.]*[ \t]+[-+.\d][-+.\deE]*[ \t]*(\(obj:.*)?(\n(?!\s*[-\d.])|$)", _pairs),
]


def _is_hopeful(status: str) -> bool:
    return not re.search("(?i)infeasible|unbounded|error|not set", status)


def _require(solved: bool, status: str) -> None:
    if not solved:
        raise Unusable(f"holds no solution: the solver says `{status.strip()[:80]}`")


def _cut_short() -> Unusable:
    return Unusable("is cut short or damaged")


def _whole(text: str) -> str:
    if not text.endswith("\n"):
        raise _cut_short()
    return text


def _find(pattern: str, text: str) -> re.Match[str]:
    if found := re.search(pattern, text):
        return found
    raise _cut_short()


def _table(lines: list[str], width: int) -> list[list[str]]:
    rows = list(filter(None, map(str.split, lines)))
    for row in rows:
        if len(row) != width:
            raise Unusable(f"has a line that is no entry of a solution: `{' '.join(row)[:80]}`")
    return rows


def _count(text: str) -> int:
    if not (text.isdecimal() and len(text) < 18):
        raise Unusable(f"has `{text[:40]}` where a count belongs")
    return int(text)


def _number(text: str) -> float:
    try:
        if math.isfinite(value := float(text)):
            return value
    except ValueError:
        pass
    raise Unusable(f"has `{text.strip()[:40]}` where a number belongs")
