"""The names of unknowns and statements."""

from typing import NamedTuple


class Name(NamedTuple):
    """Users' text, as written: neither safe in a file nor unique."""

    base: str
    index: tuple[str, ...] = ()  # type: ignore[assignment]

    def __str__(self) -> str:
        return f"{self.base}[{','.join(self.index)}]" if self.index else self.base
