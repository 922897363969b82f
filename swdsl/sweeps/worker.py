"""A process that solves runs one at a time, so that a solver can crash or be stopped without harm.

It is a fresh interpreter that speaks pickles over pipes. `multiprocessing` would run the user's script again,
cannot start from inside a Dask worker, and loses a whole pool when one process dies.
"""

import os
import pickle
import signal
import subprocess
import sys
import threading
from collections.abc import Mapping
from contextlib import suppress
from typing import TYPE_CHECKING

from swdsl.diagnostics import error

if TYPE_CHECKING:
    from swdsl.sweeps.task import Run

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class Worker:
    """One thread calls `solve`; any thread may call `close`."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._closed = False
        self._process = _start()

    def solve(self, problem: bytes, varied: bytes, shipped: Mapping[str, bytes] | None) -> "Run | str":
        """The run, or the path of a file that it needs and `shipped` lacks."""
        from swdsl.sweeps.task import failed

        for _ in range(2):  # one that died while idle says nothing about this run
            process = self._process
            assert process.stdin and process.stdout
            accepted = False
            with suppress(OSError, ValueError, EOFError, pickle.UnpicklingError):
                pickle.dump((problem, varied, shipped), process.stdin)
                process.stdin.flush()
                accepted = pickle.load(process.stdout)
                return pickle.load(process.stdout)
            with self._lock:
                _stop(process)
                if self._closed:
                    break
                self._process = _start()
            if accepted:
                break
        return failed(error("worker-lost", f"the process for this run {_ending(process.returncode)}"))

    def close(self) -> None:
        with self._lock:
            self._closed = True
            _stop(self._process)


def _start() -> "subprocess.Popen[bytes]":
    # The same import path, for swdsl itself and for the modules of a user's functions.
    path = os.pathsep.join(os.path.abspath(folder) for folder in sys.path)
    try:
        return subprocess.Popen(
            [sys.executable, "-P", "-m", "swdsl.sweeps.serve"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | _ONE_THREAD | {"PYTHONPATH": path},
            start_new_session=True,  # Ctrl-C is for the parent, and a solver's children end with their group
        )
    except OSError as failure:
        message = f"cannot start a process for the runs: {failure.strerror}"
        raise error("worker-lost", message, help="try fewer jobs") from None


def _stop(process: "subprocess.Popen[bytes]") -> None:
    if process.returncode is None:  # else its number may be another's by now
        with suppress(OSError):
            if sys.platform == "win32":
                process.kill()
            else:
                os.killpg(process.pid, signal.SIGKILL)
        process.wait()
    for pipe in (process.stdin, process.stdout):
        assert pipe
        with suppress(OSError):
            pipe.close()


def _ending(code: int) -> str:
    if code >= 0:
        return f"ended with exit code {code}"
    if -code == signal.SIGKILL:
        return "was killed, perhaps for want of memory"
    return f"ended on a signal: {signal.strsignal(-code)}"
