"""Collecting errors, so that one run reports several."""

from collections.abc import Iterator
from contextlib import contextmanager

from swdsl.diagnostics import Diagnostic, ModelError, Span, error
from swdsl.model.elaborate.scope import AlreadyReported

_MOST = 20


class Problems:
    def __init__(self) -> None:
        self.count = 0  # of statements that failed
        self._found: dict[tuple[Span | None, str], Diagnostic] = {}
        self._given_up = False

    def __bool__(self) -> bool:
        return bool(self._found)

    @contextmanager
    def noting(self, span: Span) -> Iterator[None]:
        """Note an error of the statement at `span`, and go on."""
        try:
            try:
                yield
            except RecursionError:
                raise error("too-large", "this statement is nested too deeply") from None
            except OverflowError:
                raise error("too-large", "a number in this statement is too large to compute with") from None
        except AlreadyReported:
            self.count += 1
        except ModelError as failure:
            if self._given_up:
                raise
            self.count += 1
            for diagnostic in failure.at(span).diagnostics:
                self._found.setdefault((diagnostic.span, diagnostic.code), diagnostic)
            if len(self._found) >= _MOST or failure.diagnostics[0].code == "too-large":
                self._given_up = True
                self.raise_any()

    def raise_any(self) -> None:
        if self._found:
            raise ModelError(*sorted(self._found.values(), key=lambda d: d.line or 0)) from None
