"""The time and the peak memory of one process."""

import json
import os
import resource
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

Command = Sequence[object]

TIMEOUT = 120  # seconds
MEMORY_CAP = 8 << 30  # bytes of data

# Every tool keeps its bytecode and buffers its output, as it does for a user.
ENVIRONMENT = {
    k: v for k, v in os.environ.items() if k not in ("PYTHONDONTWRITEBYTECODE", "PYTHONUNBUFFERED")
}


class Failure(Exception):
    """A job went wrong, or the answers differ. No figure of the suite can be trusted."""


@dataclass(frozen=True)
class Run:
    seconds: float
    megabytes: float
    output: str = ""
    written: int = 0  # bytes
    finished: bool = True  # else it was stopped at its timeout, and the figures are lower bounds

    @property
    def json(self) -> dict:
        return json.loads(self.output)


def measure(command: Command, folder: Path, timeout: float = TIMEOUT, cpu: bool = False) -> Run:
    words, before = [str(word) for word in command], set(folder.iterdir())
    with tempfile.TemporaryFile("w+") as out, tempfile.TemporaryFile("w+") as err:
        started = time.perf_counter()
        process = subprocess.Popen(
            words,
            cwd=folder,
            env=ENVIRONMENT,
            stdin=subprocess.DEVNULL,
            stdout=out,
            stderr=err,
            process_group=0,
            preexec_fn=_cap_memory,
        )
        timer = threading.Timer(timeout, _kill, [process])
        timer.start()
        try:
            _, status, usage = os.wait4(process.pid, 0)
            wall = time.perf_counter() - started
        except BaseException:
            _kill(process)
            raise
        finally:
            timer.cancel()
            timer.join()
        process.returncode = os.waitstatus_to_exitcode(status)
        out.seek(0)
        err.seek(0)
        output, errors = out.read(), err.read()
    if process.returncode and wall < timeout:
        raise Failure(f"`{' '.join(words)}` ended with {process.returncode}\n{(errors or output)[-2000:]}")
    return Run(
        usage.ru_utime + usage.ru_stime if cpu else wall,
        usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6,
        output,
        sum(path.stat().st_size for path in set(folder.iterdir()) - before),
        finished=not process.returncode,
    )


def _cap_memory() -> None:
    # Not RLIMIT_AS: polars and BLAS reserve far more address space than they use.
    with suppress(ValueError):  # a lower cap is in force
        resource.setrlimit(resource.RLIMIT_DATA, (MEMORY_CAP, MEMORY_CAP))


def _kill(process: subprocess.Popen) -> None:
    with suppress(ProcessLookupError):
        os.killpg(process.pid, signal.SIGKILL)
