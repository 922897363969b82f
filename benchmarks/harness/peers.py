"""The peers' own environment, and the commands that run scripts in it and in ours."""

import subprocess
import sys
import venv
from collections.abc import Iterable
from importlib import metadata
from pathlib import Path

from harness.measure import Command

HERE = Path(__file__).resolve().parent.parent
MODELS = HERE / "models"
_HOME = HERE / ".venv"
_PYTHON = _HOME / "bin" / "python"


def swdsl(*arguments: object) -> Command:
    return [sys.executable, "-m", "swdsl", *arguments]


def job(script: str, *arguments: object) -> Command:
    """A script in jobs/, which uses swdsl from Python."""
    return [sys.executable, HERE / "jobs" / f"{script}.py", *arguments]


def peer(script: str, *arguments: object) -> Command:
    """A script in peers/, which runs without swdsl."""
    return [_PYTHON, HERE / "peers" / f"{script}.py", *arguments]


def install() -> None:
    wanted, installed = HERE / "peers" / "requirements.txt", _HOME / "requirements.txt"
    if _PYTHON.exists() and installed.exists() and installed.read_text() == wanted.read_text():
        return
    print(f"Installing the peers in {_HOME}", flush=True)
    venv.create(_HOME, with_pip=True, clear=True, symlinks=True)
    pip = subprocess.run(
        [_PYTHON, "-m", "pip", "install", "-q", "-r", wanted], capture_output=True, text=True
    )
    if pip.returncode:
        sys.exit(f"The peers could not be installed:\n{pip.stderr[-2000:]}")
    installed.write_text(wanted.read_text())


def versions(tools: Iterable[str]) -> list[str]:
    """Each tool with its version: the one among the peers, or else the one beside swdsl."""
    path = [*map(str, _HOME.glob("lib/*/site-packages")), *sys.path]
    found = [f"swdsl {metadata.version('swdsl')}"]
    for tool in tools:
        if tool == "glpsol":
            banner = subprocess.getoutput("glpsol --version").splitlines()[0]
            found += [f"GLPK {banner.split()[-1]}"] if "GLPK" in banner else []
        elif package := next(iter(metadata.distributions(name=tool, path=path)), None):
            found.append(f"{tool} {package.version}")
    return found
