"""`compile`, `check` and `expand`: what they write, print and return."""

import gzip
import os
import subprocess
import sys
from pathlib import Path

import pytest
from support.cli import swdsl

PUMP = Path(__file__).parents[2] / "examples/pump.sw"
RUNS = "horizon 4\nparam L = 1.5\ncontrol u in {0, 1}\nup_time(u) >= L\nmaximize integral(sin(t) * u)\n"
KEYS = {"ell", "N", "compatible", "nearest", "exact", "columns", "rows", "nonzeros", "diagnostics"}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("runs.sw").write_text(RUNS)


def process(*arguments, **options):
    return subprocess.run([sys.executable, "-m", "swdsl", *map(str, arguments)], check=False, **options)


def test_compile_writes_into_the_working_directory():
    answer = swdsl("compile", PUMP, "--N", 64)
    assert (answer.code, answer.err) == (0, "")
    assert "pump.mps" in answer.out
    assert Path("pump.mps").read_text().startswith("NAME pump FREE\n")


@pytest.mark.parametrize("format", ["mps", "lp", "py"])
def test_a_file_a_gzipped_file_and_stdout_hold_the_same(format):
    printed = swdsl("compile", PUMP, "--N", 32, "-o", "-", "--format", format).out
    swdsl("compile", PUMP, "--step", 0.5, "--format", format)
    swdsl("compile", PUMP, "--step", "1/2", "-o", f"packed.{format}.gz")
    assert "u" in printed
    assert printed == Path(f"pump.{format}").read_text()
    assert printed == gzip.decompress(Path(f"packed.{format}.gz").read_bytes()).decode()


def test_a_negated_maximum_is_announced_for_mps_only():
    assert "negated" in swdsl("compile", "runs.sw", "--N", 8).err
    assert swdsl("compile", "runs.sw", "--N", 8, "-o", "runs.lp").err == ""


@pytest.mark.parametrize("command", ["check", "compile"])
@pytest.mark.parametrize(
    ("flags", "code", "expected"),
    [
        (["--N", 8], 0, {"ell": 8, "N": 8, "compatible": True, "exact": True, "columns": 16, "rows": 24}),
        (["--N", 12], 1, {"ell": 8, "compatible": False, "nearest": [8, 16], "columns": None}),
        (["--N", 4, "--round"], 0, {"compatible": False, "nearest": [None, 8], "columns": 8}),
        (["--N", 4, "--set", "L=2"], 0, {"ell": 2, "compatible": True}),
        (["--N", 4, "--set", "L=x"], 2, {"ell": None}),
        (["--N", 0], 2, {"ell": 8}),
        (["--N", 10**12], 2, {"ell": 8}),
        (["--N", 8, "--step", 1], 2, {}),
        (["--step", 3], 2, {}),
        (["--step", "15min"], 2, {}),
    ],
)
def test_json_has_every_key_whatever_happens(command, flags, code, expected):
    answer = swdsl(command, "runs.sw", *flags, "--json")
    assert (answer.code, answer.err) == (code, "")
    assert answer.json.keys() >= KEYS
    assert {key: answer.json[key] for key in expected} == expected
    assert any(d["severity"] == "error" for d in answer.json["diagnostics"]) == bool(code)
    assert Path("runs.mps").exists() == (command == "compile" and code == 0)


@pytest.mark.parametrize(
    "arguments",
    [
        ["compile"],
        ["compile", "runs.sw", "--N", "many"],
        ["compile", "runs.sw", "--set", "L"],
        ["compile", "runs.sw", "--N", 8, "-o", "-"],
        ["compile", "runs.sw", "--N", 8, "-o", "runs.txt"],
        ["compile", "runs.sw", "--N", 8, "-o", "nowhere/runs.mps"],
        ["compile", "runs.sw", "--N", 8, "-o", "runs.sw", "--format", "lp"],
        ["expand", "runs.sw", "-o", "runs.sw"],
        ["check", "missing.sw"],
        ["check", "."],
        ["chek", "runs.sw"],
    ],
)
def test_bad_usage_is_one_diagnostic_and_changes_nothing(arguments):
    answer = swdsl(*arguments, "--json")
    assert (answer.code, len(answer.json["diagnostics"])) == (2, 1)
    assert os.listdir() == ["runs.sw"]
    assert Path("runs.sw").read_text() == RUNS


def test_a_data_file_is_never_overwritten():
    Path("data.lp").write_text("t,c\n0,1\n2,1\n")
    Path("runs.sw").write_text(RUNS.replace("sin(t)", 'series("data.lp", "c")'))
    assert "one of the inputs" in swdsl("compile", "runs.sw", "--N", 8, "-o", "data.lp").err


def test_without_a_grid_compile_suggests_one():
    answer = swdsl("compile", "runs.sw")
    assert answer.code == 2
    assert all(word in answer.err for word in ("ℓ = 8", "--N", "--step"))


def test_check_names_the_line_that_breaks_the_proof_and_the_sampled_ones():
    Path("runs.sw").write_text(RUNS + "integral(u) <= 2\ncontrol p in [0, 1]\nD(p) <= 1\n")
    answer = swdsl("check", "runs.sw", "--json").json
    assert (answer["exact"], answer["exact_line"], [s["line"] for s in answer["sampled"]]) == (False, 6, [8])
    assert "line 6, `integral(u) <= 2`" in swdsl("check", "runs.sw").out


def test_check_suggests_a_third():
    assert "write 1/3" in swdsl("check", "runs.sw", "--set", "L=0.333333").err


def test_expand_needs_a_grid_only_where_a_row_rests_on_it():
    assert swdsl("expand", "runs.sw").code == 0
    Path("runs.sw").write_text(RUNS + "starts(u) >= 1\n")
    refused = swdsl("expand", "runs.sw", "--json").json["diagnostics"][0]
    assert (refused["code"], refused["line"]) == ("needs-grid", 6)
    assert "N = 8 only" in swdsl("expand", "runs.sw", "--N", 8).out


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_a_model_as_an_editor_saves_it_gives_the_same_file(encoding):
    clean = swdsl("compile", "runs.sw", "--N", 8, "-o", "-").out
    Path("é x").mkdir()
    typed = RUNS.replace(" = ", "\t=\N{NO-BREAK SPACE}").replace("horizon 4", "horizon 4  # Wärme")
    Path("é x/runs.sw").write_bytes(typed.replace("\n", "\r\n").encode(encoding))
    assert swdsl("compile", "é x/runs.sw", "--N", 8, "-o", "-").out == clean


def test_an_ascii_terminal_gets_ascii():
    done = process(
        "check", "runs.sw", "--N", 4, capture_output=True, env=os.environ | {"PYTHONIOENCODING": "ascii"}
    )
    assert done.returncode == 1
    assert "multiple of ell = 8" in done.stderr.decode("ascii")


@pytest.mark.parametrize("arguments", [["compile", "-o", "-"], ["check"], ["check", "--json"], ["expand"]])
def test_a_closed_pipe_is_no_traceback(arguments):
    read_end, write_end = os.pipe()
    os.close(read_end)
    done = process(*arguments, PUMP, "--N", 64, stdout=write_end, stderr=subprocess.PIPE)
    os.close(write_end)
    assert (done.returncode, done.stderr) == (141, b"")


@pytest.mark.parametrize("arguments", [["solve"], ["sweep", "--vary", "max_switches=2,4"]])
def test_a_closed_pipe_does_not_keep_a_file_from_being_written(arguments):
    read_end, write_end = os.pipe()
    os.close(read_end)
    done = process(*arguments, PUMP, "--N", 32, "-o", "out.csv", stdout=write_end, stderr=write_end)
    os.close(write_end)
    assert done.returncode == 141 and len(Path("out.csv").read_text().splitlines()) > 2


@pytest.mark.skipif(os.name != "posix", reason="needs a POSIX shell")
def test_closed_streams_are_no_obstacle():
    done = subprocess.run(f'"{sys.executable}" -m swdsl compile runs.sw --N 8 >&- 2>&-', shell=True)
    assert done.returncode == 0 and Path("runs.mps").exists()


def test_a_gap_may_be_a_percentage_and_a_huge_one_is_questioned():
    assert swdsl("solve", "runs.sw", "--N", 8, "--gap", "1%").err == ""
    assert "write 5%" in swdsl("solve", "runs.sw", "--N", 8, "--gap", 5).err
    assert swdsl("solve", "runs.sw", "--N", 8, "--gap", "much").code == 2


def test_json_has_the_states_at_the_end():
    Path("tank.sw").write_text("horizon 2\nstate x[i in 1..2] initially i\nD(x[1]) == 3\nD(x[2]) == x[1]")
    assert swdsl("solve", "tank.sw", "--N", 2, "--json").json["final"] == pytest.approx(
        {"x[1]": 7, "x[2]": 10}
    )


def test_swapped_arguments_get_one_message():
    Path("plan.csv").write_text("t,u\n0,1\n")
    answer = swdsl("verify", "plan.csv", "runs.sw")
    assert answer.code == 2 and answer.err.count("error") == 1 and "verify runs.sw plan.csv" in answer.err


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")
@pytest.mark.parametrize("arguments", [["compile", "-o", "-"], ["check", "--json"], ["expand"]])
def test_a_full_disk_is_an_error(arguments):
    with open("/dev/full", "w") as full:
        done = process(*arguments, PUMP, "--N", 64, stdout=full, stderr=subprocess.PIPE, text=True)
    assert done.returncode == 2
    assert done.stderr.startswith("error[cannot-write]")


def test_compile_loads_no_solver_and_no_plotting():
    arguments = ["compile", str(PUMP), "--N", "64"]
    code = f"import sys, swdsl.cli; swdsl.cli.run({arguments!r}); print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    ).stdout.split()
    assert "swdsl.backends.mps" in loaded
    assert not {"scipy", "highspy", "mip", "matplotlib", "pandas", "rich", "distributed"} & set(loaded)
