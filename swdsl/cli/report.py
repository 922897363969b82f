"""What a command has to say: as text for people, or as one JSON object."""

import codecs
import json
import math
import os
import sys
import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress

import click

from swdsl.diagnostics import Diagnostic, ModelError, error, printable

DONE, NO, BAD_INPUT, INTERRUPTED, CLOSED_PIPE = 0, 1, 2, 130, 141

_COLOURS = {"error": "red", "warning": "yellow", "note": "cyan"}
_IN_ASCII = {"ℓ": "ell", "≤": "<=", "≥": ">=", "−": "-", "–": "-", "…": "...", "×": "x", "€": "EUR"}


class Report:
    def __init__(self, as_json: bool) -> None:
        self.as_json = as_json
        self.keys: dict[str, object] = {}
        self.diagnostics: list[Diagnostic] = []
        self.code = DONE

    def say(self, *lines: str) -> None:
        """Results for people. `--json` leaves them out."""
        if self.as_json or not lines:
            return
        try:
            print("\n".join(map(printable, lines)), flush=True)
        except BrokenPipeError as failure:  # the command goes on, for it may have files to write
            self._lose_stdout(failure)

    def facts(self, *rows: tuple[str, str]) -> None:
        self.say(*(f"{name:<11} {text}".rstrip() for name, text in rows))

    def note(self, diagnostics: Iterable[Diagnostic]) -> None:
        for diagnostic in diagnostics:
            self.diagnostics.append(diagnostic)
            if not self.as_json:
                head, colon, rest = str(diagnostic).partition(":")
                head = click.style(head, fg=_COLOURS[diagnostic.severity], bold=True)
                colour = False if os.environ.get("NO_COLOR") else None
                with suppress(BrokenPipeError):
                    click.echo(f"{head}{colon}{rest}\n", sys.stderr, color=colour)

    def fail(self, failure: ModelError) -> None:
        misfit = all(d.code == "incompatible-grid" for d in failure.diagnostics)
        self.code = NO if misfit else BAD_INPUT
        with suppress(OSError):  # nobody is listening
            self.note(failure.diagnostics)

    @contextmanager
    def catching(self) -> Iterator[None]:
        """Turn every way in which a command can fail into a diagnostic and an exit code."""
        try:
            yield
        except ModelError as failure:
            self.fail(failure)
        except click.exceptions.NoArgsIsHelpError as no_command:
            click.echo(no_command.format_message(), err=True)
            self.code = BAD_INPUT
        except click.UsageError as failure:
            command = failure.ctx.command_path if failure.ctx else "swdsl"
            self.fail(error("usage", failure.format_message(), help=f"see `{command} --help`"))
        except (click.Abort, KeyboardInterrupt):
            self.fail(error("interrupted", "stopped before the work was done"))
            self.code = INTERRUPTED
        except MemoryError:
            self.fail(error("too-large", "the machine has run out of memory", help="try a coarser grid"))
        except RecursionError:
            self.fail(error("too-large", "the model is nested too deeply"))
        except OverflowError:
            self.fail(error("too-large", "a number in the model is too large to compute with"))
        except OSError as failure:
            if self.as_json or failure.filename:  # so it did not come from writing to stdout
                self.fail(error("file", str(failure)))
            else:
                self._lose_stdout(failure)

    def close(self) -> int:
        try:
            if self.as_json and (self.keys or self.diagnostics):
                answer = self.keys | {"diagnostics": [d.to_json() for d in self.diagnostics]}
                print(json.dumps(_finite(answer)))
            sys.stdout.flush()
        except OSError as failure:
            self._lose_stdout(failure)
        return self.code

    def _lose_stdout(self, failure: OSError) -> None:
        with suppress(OSError):  # or the interpreter would try again at exit
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        self.as_json = False
        if isinstance(failure, BrokenPipeError):  # as after `| head`: the reader has what it wanted
            self.code = CLOSED_PIPE
        else:
            self.fail(error("cannot-write", f"cannot write the output: {failure.strerror or failure}"))


def prepare_streams() -> None:
    """A terminal that knows only ASCII gets the nearest letters instead of an exception."""
    codecs.register_error("swdsl", _transliterate)
    # Python leaves None where the shell has closed a stream.
    sys.stdout, sys.stderr = (stream or open(os.devnull, "w") for stream in (sys.stdout, sys.stderr))  # noqa: SIM115
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="swdsl")


def _transliterate(problem: UnicodeError) -> tuple[str, int]:
    assert isinstance(problem, UnicodeEncodeError)
    letters = (
        _IN_ASCII.get(c) or unicodedata.normalize("NFKD", c).encode("ascii", "ignore").decode() or "?"
        for c in problem.object[problem.start : problem.end]
    )
    return "".join(letters), problem.end


def _finite(value: object) -> object:
    """JSON has no infinity."""
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
