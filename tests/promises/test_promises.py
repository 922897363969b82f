"""What users of a release rely on. Add to this folder; change it only to correct a wrong result.

The optima were found by enumerating all schedules.
"""

import shutil
from pathlib import Path

import pytest
from support.cli import swdsl as command

import swdsl

GRID_KEYS = {"ell", "N", "compatible", "nearest", "exact", "columns", "rows", "nonzeros"}
SOLVE_KEYS = {
    "status",
    "objective",
    "N",
    "solver",
    "bound",
    "continuous_bound",
    "schedule",
    "values",
    "conflict",
}


@pytest.fixture(autouse=True)
def stored_files(tmp_path, monkeypatch):
    shutil.copytree(Path(__file__).parent, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    ("line", "code", "keys", "values"),
    [
        ("check plant.sw --N 12", 0, GRID_KEYS, {"ell": 12, "compatible": True}),
        ("check plant.sw --N 18", 1, GRID_KEYS, {"compatible": False, "nearest": [12, 24]}),
        ("compile plant.sw --N 18 --round --relax -o plant.lp.gz", 0, GRID_KEYS, {"N": 18}),
        ("expand plant.sw --N 12", 0, set(), {}),
        ("solve plant.sw --N 12 --solver cbc --time-limit 60 --gap 0", 0, SOLVE_KEYS, {"objective": -58.5}),
        ("solve plant.sw --N 12 --set most=0", 0, SOLVE_KEYS, {"objective": -39.5, "values": {"peak": 3}}),
        ("solve plant.sw --N 12 --set most=-9", 1, SOLVE_KEYS, {"status": "infeasible", "conflict": [11]}),
        ("solve house.sw --step 1h -o out.csv --plot out.svg", 0, SOLVE_KEYS, {"N": 6, "objective": 9.5}),
        ("solve house.sw", 2, set(), {}),
        ("verify plant.sw plant.csv", 0, {"violations"}, {"feasible": True, "objective": -58.5}),
        ("verify house.sw house.csv", 0, {"violations"}, {"feasible": True, "objective": 9.5}),
        ("verify plant.sw plant.csv --set most=0", 1, {"violations"}, {"feasible": False}),
        ("sweep plant.sw --N 12 --vary most=0,3 --jobs 1", 0, {"runs"}, {}),
    ],
)
def test_commands_flags_exit_codes_and_keys(line, code, keys, values):
    answer = command(*line.split(), "--json")
    assert answer.code == code
    assert answer.json.keys() >= keys | {"diagnostics"}
    for key, value in values.items():
        assert answer.json[key] == (pytest.approx(value) if isinstance(value, float) else value)
    for diagnostic in answer.json["diagnostics"]:
        assert diagnostic.keys() >= {"severity", "code", "message", "file", "line", "column"}


def test_python_calls():
    model = swdsl.load("plant.sw", params={"most": 0})
    assert model.ell == swdsl.loads(Path("plant.sw").read_text("utf-8")).ell == 12
    program = model.compile(N=12)
    program.write("plant.mps")
    assert "on(2,12)" in Path("plant.mps").read_text()
    assert program.to_mip().var_by_name("on(2,12)").var_type in "BI"
    solution = program.solve()
    assert (solution.status, solution.objective) == ("optimal", pytest.approx(-39.5))
    assert (len(solution["on[1]"]), list(solution.times), solution["peak"]) == (12, list(range(13)), 3)
    assert len(solution.to_pandas()) == 12
    assert model.verify(solution).feasible
    runs = swdsl.sweep("plant.sw", vary={"most": [0, 3]}, N=12).runs
    assert [run.objective for run in runs] == pytest.approx([-39.5, -58.5])
    with pytest.raises(swdsl.ModelError) as caught:
        model.compile(N=18)
    assert caught.value.diagnostics[0].code == "incompatible-grid"
