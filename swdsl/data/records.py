"""The values that `table` and `json` give. Every model loads this, so the readers are loaded on demand."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

TABLE_OPTIONS = ("decimal", "sheet")


@dataclass(frozen=True, eq=False)
class Record:
    name: str
    fields: dict[str, object]


@dataclass(frozen=True)
class Missing:
    """A value that the file does not give. That is an error only if the model reads it."""

    reason: str


def fold(name: str) -> str:
    """A name without its case, spaces and joining marks: `Min Up`, `min-up` and `min_up` are alike."""
    return re.sub(r"[\s_]+|(?<=\w)-(?=[^\W\d])", "", unicodedata.normalize("NFKC", name).casefold())


def read_table(
    path: Path, options: Mapping[str, str] | None = None, cache: dict[Any, Any] | None = None
) -> tuple[list[Record], str]:
    """A record for each row, and a line on how the file was understood."""
    from swdsl.data.tables import table_in

    return table_in(path, options or {}, cache)


def read_json(path: Path) -> tuple[object, str]:
    """The file's value, and a line on what it holds."""
    from swdsl.data.tables import json_in

    return json_in(path)
