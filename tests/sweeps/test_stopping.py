import os
import select
import signal
import subprocess
import sys
from pathlib import Path

import psutil
import pytest
from support.sweeps import COSTS, MODEL, cheapest, hanging, has_ended, wait_until, write_series

import swdsl

pty = pytest.importorskip("pty")

# Market split: branching on it takes hours.
HARD = """horizon 1
param n = 1
variable x[j in 1..10 * n] in {0, 1}
variable slack[i in 1..n] in [0, inf]
for i in 1..n {
    let a[j in 1..10 * n] = floor(100 * frac(1000 * sin(i * i * j + j * j)))
    abs(sum(a[j] * x[j] for j in 1..10 * n) - floor(sum(a[j] for j in 1..10 * n) / 2)) <= slack[i]
}
minimize sum(slack[i] for i in 1..n)
"""


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL])
def test_stopping_the_command_on_a_terminal(stop):
    Path("m.sw").write_text(HARD)
    screen, terminal = pty.openpty()
    arguments = "-m swdsl sweep m.sw --N 1 --vary n=7,1 --jobs 2 -o t.csv"
    command = subprocess.Popen(
        [sys.executable, *arguments.split()],
        stdout=subprocess.PIPE,
        stderr=terminal,
        text=True,
        env=os.environ | {"TERM": "xterm"},
        start_new_session=True,
    )
    seen = bytearray()

    def read_screen():
        if select.select([screen], [], [], 0)[0]:
            seen.extend(os.read(screen, 65536))
        return seen

    try:
        wait_until(lambda: b"50%" in read_screen() or command.poll() is not None)
        workers = psutil.Process(command.pid).children(recursive=True)
        os.killpg(command.pid, stop)
        wait_until(lambda: read_screen() and command.poll() is not None)
        out = command.communicate()[0]
    finally:
        command.kill()
        os.close(screen)
        os.close(terminal)
    assert len(workers) >= 2
    wait_until(lambda: all(has_ended(worker.pid) for worker in workers))
    assert b"Traceback" not in seen
    if stop == signal.SIGINT:
        assert command.returncode == 130
        assert out.splitlines()[1].split()[:2] == ["1", "optimal"] and "1 of 2 runs finished" in out
        assert [line[:9] for line in Path("t.csv").read_text().splitlines()[1:]] == ["1,optimal"]


def test_ctrl_c_in_python_keeps_the_rows_and_spares_the_data_of_unfinished_runs(tmp_path):
    for name in ("a.csv", "b.csv"):
        write_series(Path(name), COSTS)
    Path("m.sw").write_text(MODEL + 'signal unused = series(["a.csv", "b.csv"][k - 1], 2)\n')
    marker = tmp_path / "pid"

    def press(fraction):
        if marker.exists():
            raise KeyboardInterrupt

    result = swdsl.sweep("m.sw", {"k": [2, 3], "extra": [0, hanging(marker)]}, N=8, progress=press)
    assert [run.objective for run in result] == [cheapest(2)]
    assert (result.planned, result.stopped.code) == (4, "interrupted")
    assert has_ended(int(marker.read_text()))
    with pytest.raises(swdsl.ModelError, match="one of the inputs"):
        result.write("b.csv")
