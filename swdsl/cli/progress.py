"""Progress on a terminal, and silence anywhere else."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

from swdsl.diagnostics import printable

_PATIENCE = 0.5  # seconds; quicker work shows no bar and does not load rich


@contextmanager
def progress_bar(what: str) -> Iterator[Callable[[float], None] | None]:
    """A function to call with the fraction that is done."""
    if not sys.stderr.isatty():
        yield None
        return
    started = time.monotonic()
    shown: list[Callable[[float], None]] = []
    with ExitStack() as stack:

        def update(fraction: float) -> None:
            if not shown and time.monotonic() - started > _PATIENCE:
                shown.append(stack.enter_context(_bar(what)))
            if shown:
                shown[0](fraction)

        yield update


@contextmanager
def _bar(what: str) -> Iterator[Callable[[float], None]]:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeRemainingColumn

    columns = (
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TaskProgressColumn(),
        TimeRemainingColumn(),
    )
    with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task(printable(what), total=1)
        yield lambda fraction: bar.update(task, completed=fraction)
