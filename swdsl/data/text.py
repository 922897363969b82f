"""Users' files as bytes and as text, in whatever encoding they were saved."""

import codecs
import os
import re
import stat
from pathlib import Path

from swdsl.diagnostics import ModelError, did_you_mean, error
from swdsl.limits import Limit

# UTF-32 comes first: its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19]")
_SAMPLE = 4096


def read_text(path: Path, limit: Limit) -> str:
    """The text of a file, with line feeds for line ends."""
    return decode(read_bytes(path, limit), path)


def read_bytes(path: Path, limit: Limit) -> bytes:
    try:
        status = path.stat()
        if stat.S_ISDIR(status.st_mode):
            raise error("file", f"{path} is a folder, not a file")
        if not stat.S_ISREG(status.st_mode):
            raise error(
                "file",
                f"{path} is a device or a pipe, which may never end",
                help="save its contents to a file, and name that",
            )
        limit.check(status.st_size, str(path))
        return path.read_bytes()
    except (FileNotFoundError, NotADirectoryError):
        raise _not_found(path) from None
    except OSError as fault:
        raise error("file", f"cannot read {path}: {(fault.strerror or str(fault)).lower()}") from None
    except ValueError:
        raise error("file", f"{str(path)!r} cannot be the name of a file") from None


def decode(raw: bytes, path: Path) -> str:
    encoding = _wide_encoding(raw)
    try:
        text = raw.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding:
            raise _not_text(path) from None
        text = raw.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")
    if "\0" in text or _CONTROL.search(text, 0, _SAMPLE):
        raise _not_text(path)
    text = text.lstrip("\ufeff").removesuffix("\x1a")  # DOS ends a file with Ctrl-Z
    if "\r" in text:
        # Python's csv module on Windows ends lines with two returns unless told otherwise.
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text


def _wide_encoding(raw: bytes) -> str | None:
    """UTF-16 or UTF-32, known by its mark or by where the zero bytes of plain letters fall."""
    for mark, encoding in _MARKS.items():
        if raw.startswith(mark):
            return encoding
    for width in (4, 2):
        lanes = [raw[k:_SAMPLE:width] for k in range(width)]
        zeros = [2 * lane.count(0) > len(lane) for lane in lanes]
        if zeros.count(False) == 1 and not (zeros[0] and zeros[-1]):
            return f"utf-{8 * width}-{'be' if zeros[0] else 'le'}"
    return None


def _not_text(path: Path) -> ModelError:
    return error(
        "file",
        f"{path} is not a text file, or is damaged",
        help="unpack it if it is an archive, or save it as UTF-8 text",
    )


def _not_found(path: Path) -> ModelError:
    try:
        hint = did_you_mean(path.name, (file.name for file in filter(os.path.isfile, path.parent.iterdir())))
    except OSError:
        hint = f"there is no folder {path.parent}"
    return error("file", f"there is no file {path}", help=hint)
