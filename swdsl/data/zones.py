"""Time zones: their names, and their offsets for many times at once."""

import re
from bisect import bisect_left
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from functools import cache
from zoneinfo import ZoneInfo, available_timezones

import numpy as np
from numpy.typing import NDArray

from swdsl.diagnostics import did_you_mean, error
from swdsl.times import Ints

DAY = 86400
EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
SERIAL_EPOCH = 25569  # the number that spreadsheets give to that day
# The seconds that `datetime` can show in every zone.
EARLIEST, LATEST = -62135596800 + 2 * DAY, 253402300800 - 2 * DAY

# A region's clock, its hours ahead of UTC in winter, and its short names: in winter, in summer, all year.
_REGIONS = [
    ("Europe/Brussels", 1, "CET MEZ", "CEST MESZ", ""),
    ("Europe/Athens", 2, "EET", "EEST", ""),
    ("Europe/Lisbon", 0, "WET", "WEST BST", ""),
    ("America/New_York", -5, "EST", "EDT", "ET EPT"),
    ("America/Chicago", -6, "CST", "CDT", "CT CPT"),
    ("America/Denver", -7, "MST", "MDT", "MPT"),
    ("America/Los_Angeles", -8, "PST", "PDT", "PT PPT"),
    ("Australia/Sydney", 10, "AEST", "AEDT", "AET"),
    ("Pacific/Auckland", 12, "NZST", "NZDT", "NZT"),
    ("Asia/Tokyo", 9, "JST", "", ""),
]
SHORT_OFFSETS = {"Z": 0, "UTC": 0, "GMT": 0} | {
    name: 3600 * (hours + summer)
    for _, hours, *names, _ in _REGIONS
    for summer in (0, 1)
    for name in names[summer].split()
}
# Europeans say CET for their clock in summer too; Americans who say EST in data mean the fixed offset.
_SHORT_CLOCKS = {
    name: key
    for key, _, winter, _, always in _REGIONS
    for name in (winter if key.startswith("Europe") else always).split()
}
_SUMMER_CLOCKS = {name: key for key, _, _, summer, _ in _REGIONS for name in summer.split()}
_OFFSET = re.compile(r"(?:UTC|GMT)? ?([-+−])([01]?\d|2[0-3])(?::?([0-5]\d))?", re.I)
_NAMED = re.compile(r"\b(?:Africa|America|Asia|Atlantic|Australia|Europe|Indian|Pacific|US)/[\w/-]+")


def find_zone(name: str) -> tzinfo:
    """The zone called Europe/Berlin, CET, EST/EDT, UTC or +01:00."""
    name = name.strip()
    winter, _, summer = name.upper().partition("/")
    if match := _OFFSET.fullmatch(name):
        return fixed_zone((1 if match[1] == "+" else -1) * (3600 * int(match[2]) + 60 * int(match[3] or 0)))
    if winter in SHORT_OFFSETS and summer in _SUMMER_CLOCKS:
        return ZoneInfo(_SUMMER_CLOCKS[summer])
    if not summer and winter in _SHORT_CLOCKS:
        return ZoneInfo(_SHORT_CLOCKS[winter])
    if not summer and winter in SHORT_OFFSETS:
        return fixed_zone(SHORT_OFFSETS[winter])
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError, ImportError, TypeError):
        known = _known_zones()
    spelled = name.casefold().replace(" ", "_")
    if spelled in known:
        return ZoneInfo(known[spelled])
    cities = [f"did you mean `{key}`?" for low, key in known.items() if low.endswith(f"/{spelled}")]
    hint = cities[0] if cities else did_you_mean(name, known.values())
    raise error(
        "time", f"there is no time zone `{name}`", help=hint or "write it like Europe/Berlin, UTC or +01:00"
    )


def is_zone(cell: str) -> bool:
    return cell.strip() in SHORT_OFFSETS or bool(
        _NAMED.fullmatch(cell.strip()) or _OFFSET.fullmatch(cell.strip())
    )


def fixed_zone(offset: int) -> tzinfo:
    return timezone(timedelta(seconds=offset))


def zone_named_in(header: str) -> str | None:
    """The zone in a header such as `HourUTC`, `Time (UTC+1)` or `MTU (CET/CEST)`."""
    if named := _NAMED.search(header):
        return named[0]
    words = re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", header).upper()
    words = re.sub(r"\bUTC|UTC\b", " UTC ", words)
    if offset := re.search(r"\b(?:UTC|GMT) ?[-+−]\d\d?(?::?\d\d)?", words):
        return offset[0]
    # Two letters are as likely a country as a zone, unless they stand in brackets.
    found = re.findall(r"[A-Z]{3,}|(?<=\()[A-Z]{2}(?=\))", words)
    names = [word for word in found if word in SHORT_OFFSETS or word in _SHORT_CLOCKS]
    if len(names) == 2 and names[0] in SHORT_OFFSETS and names[1] in _SUMMER_CLOCKS:
        return "/".join(names)
    return names[0] if names and names[0] != "WEST" else None


def changes(zone: tzinfo, days: Ints) -> tuple[Ints, Ints]:
    """Epoch seconds and the offset from each on. They are right on the given increasing days."""

    @cache
    def offset(second: int) -> int:
        moment = (EPOCH + timedelta(seconds=min(max(second, EARLIEST), LATEST))).astimezone(zone)
        return (moment.utcoffset() or timedelta()) // timedelta(seconds=1)

    def first_change(start: int) -> int:
        return start + bisect_left(range(start, start + DAY), True, key=lambda s: offset(s) != offset(start))

    found: list[tuple[int, int]] = []
    for start in (days[: 1 if isinstance(zone, timezone) else None] * DAY).tolist():
        if not found or found[-1][1] != offset(start):
            found.append((start, offset(start)))
        if offset(start) != offset(start + DAY):
            found.append((first_change(start), offset(start + DAY)))
    table = np.array(found, dtype=np.int64).reshape(-1, 2)
    return table[:, 0], table[:, 1]


def offsets_at(zone: tzinfo, seconds: Ints) -> Ints:
    starts, offsets = changes(zone, _distinct(seconds // DAY))
    return offsets[np.searchsorted(starts, seconds, side="right") - 1]


def readings(zone: tzinfo, local: Ints) -> tuple[Ints, Ints, NDArray[np.bool_]]:
    """The first and last epoch second at which the clock shows each local time, and whether it ever does.

    A time that the clock skips is read as if the clock had not been changed yet.
    """
    days = _distinct(local // DAY)
    starts, offsets = changes(zone, _distinct(np.concatenate([days - 1, days, days + 1])))

    def at(seconds: Ints) -> Ints:
        return offsets[np.searchsorted(starts, seconds, side="right") - 1]

    before, after = at(local - DAY), at(local + DAY)
    holds_before, holds_after = at(local - before) == before, at(local - after) == after
    first = local - np.where(holds_after & ~holds_before, after, before)
    return first, np.where(holds_after, local - after, first), holds_before | holds_after


def _distinct(numbers: Ints) -> Ints:
    return np.array(sorted(set(numbers.ravel().tolist())), dtype=np.int64)


@cache
def _known_zones() -> dict[str, str]:
    return {key.casefold(): key for key in sorted(available_timezones())}
