"""The package as users get it: from a wheel, an sdist or a git URL, and run outside the checkout."""

import os
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
SHIPPED = ("swdsl", "backends", "grammar", "examples")


def run(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, check=False, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def requirement(kind, clone):
    if kind == "git":
        if not shutil.which("git"):
            pytest.skip("git is not installed")
        for step in (["init"], ["add", "."], ["commit", "-m", "all"]):
            run("git", "-c", "user.name=test", "-c", "user.email=test@example.org", *step, cwd=clone)
        return f"git+{clone.as_uri()}"
    run(sys.executable, "-m", "build", "--no-isolation", f"--{kind}", cwd=clone)
    return next(clone.glob("dist/*"))


@pytest.mark.parametrize("kind", ["wheel", "sdist", "git"])
def test_an_install_is_whole_and_does_the_main_job(kind, tmp_path):
    clone, site = tmp_path / "clone", tmp_path / "site"
    for folder in SHIPPED:
        shutil.copytree(ROOT / folder, clone / folder, ignore=shutil.ignore_patterns("__pycache__"))
    for file in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / file, clone)
    expected = {
        str(Path("swdsl", path.relative_to(clone / "swdsl" if folder == "swdsl" else clone)))
        for folder in SHIPPED
        for path in (clone / folder).rglob("*.*")
        if path.suffix != ".pyi"
    }
    offline = ["--no-deps", "--no-build-isolation", "--no-index", "--no-compile"]
    run(sys.executable, "-m", "pip", "install", *offline, "--target", site, requirement(kind, clone))
    shutil.rmtree(clone, ignore_errors=True)

    assert {path.name for path in site.iterdir() if not path.name.endswith(".dist-info")} == {"swdsl", "bin"}
    assert {str(path.relative_to(site)) for path in (site / "swdsl").rglob("*.*")} == expected
    assert (site / "swdsl/py.typed").exists()

    # Without `site`, an editable install of the checkout cannot fill in for a missing file.
    path = os.pathsep.join([str(site), sysconfig.get_path("purelib"), sysconfig.get_path("platlib")])

    def python(*arguments):
        return run(sys.executable, "-S", *arguments, cwd=tmp_path, env=os.environ | {"PYTHONPATH": path})

    python("-m", "swdsl", "examples", "--copy", "mine", "pump")
    python("-m", "swdsl", "compile", "mine/pump.sw", "--N", 64)
    assert (tmp_path / "pump.mps").read_text().endswith("ENDATA\n")
    assert "<span" in python("-m", "pygments", "-f", "html", "mine/pump.sw")


def test_the_shell_can_complete_commands_and_flags():
    def complete(words, position):
        shell = {"_SWDSL_COMPLETE": "bash_complete", "COMP_WORDS": words, "COMP_CWORD": str(position)}
        return run(sys.executable, "-m", "swdsl", env=os.environ | shell).split()

    assert complete("swdsl co", 1) == ["plain,compile"]
    assert complete("swdsl solve m.sw --solver h", 4) == ["plain,highs"]
    assert complete("swdsl check ", 2) == ["file,"]
