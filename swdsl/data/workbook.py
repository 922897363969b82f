"""Spreadsheets: .xlsx, .xls and .ods."""

import io
import re
import zipfile
from datetime import datetime, time, timedelta

from swdsl.data.numbers import Typed
from swdsl.data.sheet import Sheet
from swdsl.diagnostics import ModelError, error
from swdsl.limits import DATA_BYTES

_ZIP, _COMPOUND = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_BYTES_PER_CELL = 32  # calamine lays out the whole rectangle around a sheet's cells


def is_workbook(raw: bytes) -> bool:
    return raw.startswith((_ZIP, _COMPOUND))


def read_workbook(raw: bytes, file: str) -> list[Sheet]:
    from python_calamine import CalamineWorkbook

    try:
        if raw.startswith(_ZIP):
            _check_unpacked_size(raw, file)
        book = CalamineWorkbook.from_filelike(io.BytesIO(raw))
        contents = {}
        for name in book.sheet_names:
            sheet = book.get_sheet_by_name(name)
            contents[name] = (sheet.start or (0, 0), sheet.to_python())
    except (ModelError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException:  # a panic in calamine is not an Exception
        raise error(
            "data",
            f"{file} cannot be read as a workbook: it is damaged, locked with a password, or an archive",
            help="save it again as .xlsx or .csv, or unpack it",
        ) from None
    sheets = []
    for name, ((top, _), values) in contents.items():
        rows = [list(map(_text, row)) for row in values]
        filled = [k for k, row in enumerate(rows) if "".join(row).strip()]
        sheets.append(Sheet(file, [rows[k] for k in filled], [top + k + 1 for k in filled], name, "row"))
    return sheets


def _text(value: object) -> str:
    if isinstance(value, bool):
        return str(value)
    if isinstance(value, int | float):
        return Typed(repr(value).removesuffix(".0"))
    if isinstance(value, time):
        value = datetime.combine(datetime.min, value) - datetime.min
    # A spreadsheet keeps times as fractions of a day, so 13:00 may come back as 12:59:59.999.
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    if isinstance(value, datetime) and value.year < 9999:
        nearest = (value + timedelta(seconds=0.5)).replace(microsecond=0)
        return str(nearest if abs(nearest - value) < timedelta(milliseconds=10) else value)
    return str(value).replace("\0", "")


def _check_unpacked_size(raw: bytes, file: str) -> None:
    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        members = archive.infolist()
        DATA_BYTES.check(sum(member.file_size for member in members), f"{file}, unpacked,")
        if "xl/workbook.bin" in archive.namelist():
            raise error("data", f"{file} is a binary workbook", help="save it as .xlsx or .csv")
        cells = 0
        for member in members:
            with archive.open(member) as stream:
                xml = stream.read(member.file_size + 1)  # one that understates its size fails its checksum
            cells += _cells_in_ods(xml) if member.filename == "content.xml" else _cells_in_xlsx(xml)
    DATA_BYTES.check(cells * _BYTES_PER_CELL, f"{file}, with all the empty cells between its filled ones,")


def _cells_in_xlsx(xml: bytes) -> int:
    # A cell that closes at once has only a format, and takes no room.
    places = re.findall(rb"""[<:]c\s(?:[^<>]*?\s)?r=["']([A-Za-z]{1,9})(\d{1,12})["'][^<>]*(?<!/)>""", xml)
    if not places:
        return 0
    letters = max({column.upper() for column, _ in places}, key=lambda column: (len(column), column))
    width = sum((letter - ord("A") + 1) * 26**k for k, letter in enumerate(reversed(letters)))
    return width * max(int(row) for _, row in places)


def _cells_in_ods(xml: bytes) -> int:
    total = rows = columns = height = width = 0
    for kind, attributes in re.findall(rb"<table:(?:covered-)?table(-row|-cell|)((?:\s[^<>]*)?)>", xml):
        repeat = re.search(rb"""-repeated=["'](\d{1,18})""", attributes)
        count = int(repeat[1]) if repeat else 1
        if not kind:
            total, rows, height, width = total + height * width, 0, 0, 0
        elif kind == b"-row":
            rows, columns = rows + count, 0
        else:
            columns += count
            if b"value" in attributes:
                height, width = rows, max(width, columns)
    return total + height * width
