"""Which of a sheet's columns tell the time."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from swdsl.data.numbers import floats, is_number
from swdsl.data.sheet import Sheet, fold, listed, without_unit
from swdsl.data.source import Options
from swdsl.data.stamps import is_clock, is_stamp, parse_stamps
from swdsl.data.zones import zone_named_in
from swdsl.diagnostics import error

_SAMPLE = 30
_END = re.compile(r"\b(?:end|ends|ending|ende|endtime|enddate|bis|to|until|till|stop|fin|tot|slut)\b")
_START = re.compile(r"\b(?:start|begin|from|von)\b")
_TIMELY = re.compile(r"time|date|datum|zeit|epoch|unix|start|\b(?:t|ts|dt|from|key|hour)\b")
_PARTS = ("year jahr yyyy", "month monat mo", "day tag dy", "hour stunde hr", "minute min")
_MIDNIGHT = re.compile(r"[ T]00:00(?::00)? *$")


@dataclass(frozen=True)
class TimeColumn:
    """One time for each row, which may be spread over several columns."""

    kind: Literal["stamp", "epoch", "period", "parts", "plain"]
    columns: tuple[int, ...]  # a period is a date and its number in the day; parts are year, month, ...
    end: "TimeColumn | None" = None
    is_end: bool = False

    def cells(self, sheet: Sheet, count: int | None = None) -> list[str]:
        parts = [sheet.column(column, count) for column in self.columns]
        if len(parts) == 1:
            return parts[0]
        rows = zip(*parts, strict=True)
        if self.kind == "parts":
            return ["{}-{}-{} {}:{:0>2}".format(*map(str.strip, row), "0", "0") for row in rows]
        return [f"{_MIDNIGHT.sub('', date)} {clock.strip() or '?'}" for date, clock in rows]

    def label(self, sheet: Sheet) -> str:
        return " + ".join(map(sheet.label, self.columns))

    def zone(self, sheet: Sheet) -> str | None:
        """The zone that the headers name, or else a line above them."""
        texts = [sheet.headers[column] for column in self.columns]
        texts += [row[k] for row in sheet.above[-1:] for k in self.columns if k < len(row)]
        lines = map(" ".join, sheet.above)
        texts += [line for line in lines if re.search(r"(?i)time.?zone|zeitzone|times (are|in)", line)]
        return next(filter(None, map(zone_named_in, texts)), None)


def find_time_column(sheet: Sheet, options: Options, has_calendar: bool) -> TimeColumn:
    found = _stamp_columns(sheet) or (_number_columns(sheet) if has_calendar else [])
    if "time" in options:
        name = options["time"]
        by_number = re.fullmatch(r"[0-9]{1,9}", name) and name not in sheet.headers
        column = sheet.find(int(name) if by_number else name)
        found += _number_columns(sheet, column) if has_calendar else []
        chosen = next((time for time in found if column in time.columns), TimeColumn("plain", (column,)))
        return _with_end(sheet, chosen, found)
    plain = _plain_column(sheet)
    if not found or (not has_calendar and sheet.headers[plain] == "t" and _mostly(is_number, sheet, plain)):
        return TimeColumn("plain", (plain,))
    # The time at which the file was made, or the day of delivery, repeats from row to row.
    variety = {time: len(set(time.cells(sheet, _SAMPLE))) for time in found}
    found = [time for time in found if 2 * variety[time] > max(variety.values())]
    starts = [time for time in found if not time.is_end] or found
    if len(starts) == 2 and _follows(sheet, *starts):
        return replace(starts[0], end=starts[1])
    return _with_end(sheet, _surest(sheet, starts), found)


def _words(header: str) -> str:
    return re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", header).casefold()


def _mostly(test: Callable[[str], object], sheet: Sheet, column: int) -> bool:
    cells = sheet.column(column, _SAMPLE)
    return 2 * sum(bool(test(cell)) for cell in cells) >= len(cells)


def _made(sheet: Sheet, kind: Literal["stamp", "epoch"], *columns: int) -> TimeColumn:
    words = _words(sheet.headers[columns[-1]])
    return TimeColumn(kind, columns, is_end=bool(_END.search(words) and not _START.search(words)))


def _stamp_columns(sheet: Sheet) -> list[TimeColumn]:
    every = range(len(sheet.headers))
    stamps = [k for k in every if _mostly(is_stamp, sheet, k)]
    clocks = [k for k in every if stamps and _mostly(is_clock, sheet, k)]
    dates = [
        k
        for k in stamps
        if not parse_stamps([_MIDNIGHT.sub("", c) for c in sheet.column(k, _SAMPLE)])[0].has_clock
    ]
    found = [_made(sheet, "stamp", k) for k in stamps if k not in dates or not clocks]
    if dates:
        found += [
            _made(sheet, "stamp", max((d for d in dates if d < k), default=dates[0]), k) for k in clocks
        ]
    if not clocks and dates == stamps and dates:
        days = sheet.column(dates[0], _SAMPLE)
        numbers = [k for k in every if _counts_up(sheet.column(k, _SAMPLE))]
        if 2 * len(set(days)) < len(days) and numbers:
            return [TimeColumn("period", (dates[0], min(numbers, key=lambda k: k < dates[0])))]
    return found


def _counts_up(cells: list[str]) -> bool:
    if not all(re.fullmatch(r" *[0-9]{1,3} *", cell) for cell in cells):
        return False
    return 4 * int((np.abs(np.diff(list(map(int, cells)))) == 1).sum()) >= 3 * (len(cells) - 1)


def _number_columns(sheet: Sheet, chosen: int | None = None) -> list[TimeColumn]:
    """Times that are bare numbers: 202403300000, epoch seconds, or columns for year, month and day."""
    found = []
    for k, header in enumerate(sheet.headers):
        words = _words(header)
        if k in (0, chosen) or _TIMELY.search(words) or _END.search(words):
            cells = sheet.column(k, _SAMPLE)
            if all(re.fullmatch(r" *(19|20)(\d\d){3,6} *", cell) for cell in cells) and (
                parse_stamps(cells)[0].local(True)[1].all()
            ):
                found.append(_made(sheet, "stamp", k))
            elif _mostly(lambda cell: floats([cell], ".")[0] >= 3e8, sheet, k):
                found.append(_made(sheet, "epoch", k))
    names = [fold(without_unit(header)) for header in sheet.headers]
    parts: list[int] = []
    for spellings in _PARTS:
        if not (columns := [k for k, name in enumerate(names) if name in spellings.split()]):
            break
        parts.append(columns[0])
    return found or ([TimeColumn("parts", tuple(parts))] if len(parts) >= 3 else [])


def _plain_column(sheet: Sheet) -> int:
    """The first column, unless another is called `t` or `time` and the first only numbers the rows."""
    names = [without_unit(header) for header in sheet.headers]
    named = [k for k, name in enumerate(names) if name == "t" or fold(name) in ("time", "zeit")]
    if named or names[0] or len(names) < 3 or not _TIMELY.search(_words(names[1])):
        return named[0] if named else 0
    return 1


def _follows(sheet: Sheet, start: TimeColumn, end: TimeColumn) -> bool:
    """Whether each row's second time is its neighbour's first, and not the same time in another zone."""
    firsts, seconds = start.cells(sheet, _SAMPLE), end.cells(sheet, _SAMPLE)
    if start.zone(sheet) != end.zone(sheet) or len(firsts) < 2:
        return False
    shared = len(set(firsts) & set(seconds))
    return (
        2 * shared >= len(firsts)
        and firsts != seconds
        and _sample_time(sheet, start)[0] < _sample_time(sheet, end)[0]
    )


def _sample_time(sheet: Sheet, time: TimeColumn) -> tuple[int, bool]:
    """Roughly the first row's time in seconds, and whether the column says its zone."""
    cells = time.cells(sheet, 1)
    if time.kind == "epoch":
        number = np.nan_to_num(floats(cells, ".")[0])
        return int(number / 1000 ** sum(number > 10.0**k for k in (11, 14, 17))), True
    stamps = parse_stamps(cells)[0]
    zoned = bool(stamps.has_offset[0] or stamps.zones or time.zone(sheet))
    return int(stamps.local(True)[0][0] - stamps.offset[0]), zoned


def _surest(sheet: Sheet, starts: list[TimeColumn]) -> TimeColumn:
    """Of columns that give the same times in different zones, one that says its zone."""
    if len(starts) == 1:
        return starts[0]
    samples = {time: _sample_time(sheet, time) for time in starts}
    best = max(starts, key=lambda time: (samples[time][1], time.zone(sheet) in ("UTC", "GMT")))
    second, zoned = samples[best]

    def agrees(time: TimeColumn) -> bool:
        apart = abs(samples[time][0] - second)
        same_clock = time.zone(sheet) == best.zone(sheet) and samples[time][1] == zoned
        return not apart or (zoned and not same_clock and apart <= 14 * 3600 and apart % 900 == 0)

    if all(map(agrees, starts)):
        return best
    names = [sheet.headers[time.columns[-1]] or str(time.columns[-1] + 1) for time in starts]
    raise error(
        "data",
        f"{sheet.title} has several columns of times that differ: {listed(names)}",
        help=f'say at which one each row begins: add time="{names[0]}"',
    )


def _with_end(sheet: Sheet, start: TimeColumn, found: list[TimeColumn]) -> TimeColumn:
    ends = [
        time
        for time in found
        if time.is_end and time.kind == start.kind and time.zone(sheet) in (None, start.zone(sheet))
    ]
    if start.is_end or not ends:
        return start
    return replace(start, end=min(ends, key=lambda time: abs(time.columns[-1] - start.columns[-1] - 1)))
