"""One made-up series, written in many ways. Each must read as the numbers it was made from."""

import io
import json
import random
from datetime import UTC, datetime, timedelta
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple
from zoneinfo import ZoneInfo

import openpyxl
import pytest

from swdsl.data.calendar import Calendar
from swdsl.data.series import read_series
from swdsl.diagnostics import ModelError

ZONE = ZoneInfo("Europe/Berlin")


class Row(NamedTuple):
    start: datetime
    end: datetime
    price: float
    number: int  # in its day, from 1

    @property
    def utc(self):
        return self.start.astimezone(UTC)

    @property
    def end_by_own_clock(self):
        """Up to 24:00, and as if the clocks did not change at the row's end."""
        minutes = (
            60 * self.start.hour + self.start.minute + (self.end.astimezone(UTC) - self.utc).seconds // 60
        )
        return f"{minutes // 60:02}:{minutes % 60:02}"


class Truth(NamedTuple):
    calendar: Calendar
    rows: list
    step: Fraction

    def check(self, path, column="price", **options):
        series = read_series(path, column, self.calendar, options)
        assert list(series.edges) == [k * self.step for k in range(len(self.rows) + 1)]
        assert series.values.tolist() == [row.price for row in self.rows]


@pytest.fixture(
    params=[("2024-03-30", 71, 60), ("2024-10-26", 73, 60), ("2024-10-26", 73, 15), ("2024-06-01", 72, 30)],
    ids=["spring", "autumn", "autumn-quarters", "june"],
)
def truth(request):
    day, hours, minutes = request.param
    first = datetime.fromisoformat(day).replace(tzinfo=ZONE).astimezone(UTC)
    edges = [(first + timedelta(minutes=k)).astimezone(ZONE) for k in range(0, 60 * hours + 1, minutes)]
    rng, rows = random.Random(day), []
    for start, end in pairwise(edges):
        number = rows[-1].number + 1 if rows and rows[-1].start.day == start.day else 1
        rows.append(Row(start, end, rng.randrange(-50000, 250000) / 100, number))
    return Truth(Calendar.starting(f"{day} Europe/Berlin", 3600), rows, Fraction(minutes, 60))


# The headers of the time columns, and their cells.
TIMES = [
    ("time", lambda r: r.start.isoformat()),
    ("", lambda r: str(r.start)),
    ("time", lambda r: f"{r.utc:%Y-%m-%dT%H:%M:%S}.000Z"),
    ("time", lambda r: f"{r.start:%Y-%m-%d %H:%M}"),
    ("time", lambda r: f"{r.start:%Y/%m/%d %H:%M:%S %z}"),
    ("time", lambda r: f"{r.start:%Y-%m-%d %H:%M %Z}"),
    ("time", lambda r: f"{r.start:%Y-%m-%d %H:%M} CET"),
    ("time", lambda r: f"{r.start.isoformat()}[Europe/Berlin]"),
    ("time", lambda r: f"{r.start:%d.%m.%Y %H:%M}"),
    ("time", lambda r: f"{r.start:%d.%m.%y %H:%M} Uhr"),
    ("time", lambda r: f"{r.start:%d/%m/%Y %H:%M}"),
    ("time", lambda r: f"{r.start:%d-%m-%Y %H.%M}"),
    ("time", lambda r: f"{r.start.month}/{r.start.day}/2024 {r.start.hour % 12 or 12}:{r.start:%M:%S %p}"),
    ("time", lambda r: f"{r.start:%d-%b-%Y %H:%M}"),
    ("time", lambda r: f"{r.start:%a, %d %b %Y %H:%M:%S %z}"),
    ("time", lambda r: f"{r.start:%B %d, %Y %I:%M %p}"),
    ("time", lambda r: f"{r.start:%Y%m%dT%H%M}"),
    ("time", lambda r: f"{r.start:%Y%m%d%H%M}"),
    ("time_utc", lambda r: f"{r.utc:%Y%m%d:%H%M}"),
    ("time", lambda r: f"{r.start.timestamp():.0f}"),
    ("time", lambda r: f"{r.start.timestamp():.1f}"),
    ("time", lambda r: f"{r.start.timestamp():.0f}000"),
    ("time", lambda r: f"{r.start.timestamp():.0f}000000000"),
    ("Time (UTC)", lambda r: f"{r.utc:%Y-%m-%d %H:%M}"),
    ("Time (UTC+1)", lambda r: f"{r.utc + timedelta(hours=1):%Y-%m-%d %H:%M}"),
    ("Time [Europe/Helsinki]", lambda r: f"{r.start.astimezone(ZoneInfo('Europe/Helsinki')):%Y-%m-%d %H:%M}"),
    ("MTU (CET/CEST)", lambda r: f"{r.start:%d.%m.%Y %H:%M} - {r.end:%d.%m.%Y %H:%M}"),
    ("time", lambda r: f"{r.start:%d.%m.%Y %H:%M}-{r.end:%H:%M}"),
    ("time", lambda r: f"{r.start.isoformat()}/{r.end.isoformat()}"),
    ("Date|Time", lambda r: f"{r.start:%d.%m.%Y|%H:%M}"),
    ("Time|Date", lambda r: f"{r.start:%H:%M|%Y-%m-%d}"),
    ("Date|Time", lambda r: f"{r.start:%Y-%m-%d 00:00:00|%I:%M %p}"),
    ("Date|Hours", lambda r: f"{r.start:%Y-%m-%d|%H:%M} - {r.end:%H:%M}"),
    ("Datum|von|bis", lambda r: f"{r.start:%d.%m.%Y|%H:%M}|{r.end:%H:%M}"),
    ("Datum|von|Zeitzone von", lambda r: f"{r.utc:%d.%m.%Y|%H:%M}|UTC"),
    (
        "Time Stamp|Time Zone",
        lambda r: f"{r.start.astimezone(ZoneInfo('America/New_York')):%m/%d/%Y %H:%M|%Z}",
    ),
    ("Date|Period", lambda r: f"{r.start:%Y-%m-%d}|{r.number}"),
    ("Date|Period", lambda r: f"{r.start:%Y%m%d}|{r.number}"),
    ("Year|Month|Day|Hour|Minute", lambda r: "|".join(map(str, r.start.timetuple()[:5]))),
    ("end|start", lambda r: f"{r.end.isoformat()}|{r.start.isoformat()}"),
    ("STARTTIME|FINISH", lambda r: f"{r.start.isoformat()}|{r.end.isoformat()}"),
    ("Interval Ending", lambda r: r.end.isoformat()),
    (
        "from|to",
        lambda r: f"{r.start.isoformat()}|{(r.end.astimezone(UTC) - timedelta(seconds=1)).isoformat()}",
    ),
    ("HourLocal|HourUTC", lambda r: f"{r.start:%Y-%m-%d %H:%M}|{r.utc:%Y-%m-%d %H:%M}"),
    ("HOURDK|HOURUTC", lambda r: f"{r.start:%Y-%m-%d %H:%M}|{r.utc:%Y-%m-%d %H:%M}"),
    ("time", lambda r: f"{r.utc:%Y-%m-%d %H:%M} - {r.end.astimezone(UTC):%H:%M} UTC"),
    ("Date", lambda r: f"{(r.start.replace(tzinfo=None) - datetime(1899, 12, 30)) / timedelta(days=1):.5f}"),
    ("made|time", lambda r: f"2024-01-01 12:00|{r.start.isoformat()}"),
    ("id|time", lambda r: f"{r.number}|{r.start.isoformat()}"),
    ("createdAt|time", lambda r: f"{r.end + timedelta(minutes=44)}|{r.start}"),
    ("time|utc_offset", lambda r: f"{r.utc:%Y-%m-%d %H:%M}|+00:00"),
    ("Time FIN", lambda r: r.start.isoformat()),
    ("Fra|Til", lambda r: f"{r.start:%d.%m.%Y %H:%M}|{r.end:%d.%m.%Y %H:%M}"),
    ("Horodate fin", lambda r: r.end.isoformat()),
    ("Ende", lambda r: f"{r.end:%d.%m.%Y %H:%M}"),
    ("Datum|bis", lambda r: f"{r.start:%d.%m.%Y}|{r.end:%H:%M}"),
    ("Date (HE)", lambda r: f"{r.start:%m/%d/%Y} {r.end_by_own_clock}{' DST' * r.start.fold}"),
    ("Date|Time", lambda r: f"{r.start:%d.%m.%Y}|{r.end_by_own_clock}"),
    ("Date|Time", lambda r: f"{r.start:%d.%m.%Y|%H}{'B' * r.start.fold}:{r.start:%M}"),
    ("Date|Period", lambda r: f"{r.start:%Y-%m-%d}|H{r.number:02}"),
]
NUMBERS = [
    lambda x: f"{x}",
    lambda x: f"{x:,.2f}",
    lambda x: f"{x:+.6E}",
    lambda x: f"{x}".replace(".", ","),
    lambda x: f"{x:,.2f}".translate(str.maketrans(",.", ".,")),
    lambda x: f"{x:,.2f} €".translate(str.maketrans(",.-", "\xa0,−")),
    lambda x: f"{x:,.2f}".replace(",", "'"),
    lambda x: f"(${-x:,.2f})" if x < 0 else f"${x:,.2f}",
]


def written(rows, separator=","):
    return "".join(separator.join(f'"{c}"' if separator in c else c for c in row) + "\n" for row in rows)


def cells(truth, headers, time, number=str):
    return [[*headers.split("|"), "price"]] + [[*time(r).split("|"), number(r.price)] for r in truth.rows]


@pytest.mark.parametrize(("headers", "time"), TIMES)
def test_ways_to_write_times(truth, save, headers, time):
    header, *rows = cells(truth, headers, time)
    truth.check(save(written([header, *rows])))
    truth.check(save(written([header, *reversed(rows)], ";")))


@pytest.mark.parametrize("doubled", ["3", "3B", "25"])
def test_hours_by_the_clock_and_their_parts(truth, save, doubled):
    minutes = int(60 * truth.step)
    for part in [lambda r: r.start.minute, lambda r: r.start.minute // minutes + 1]:

        def time(r, part=part):
            return f"{r.start:%Y-%m-%d}|{doubled if r.start.fold else r.start.hour + 1}|{part(r)}"

        header, *rows = cells(truth, "Date|Hour|Part", time)
        truth.check(save(written([header, *rows])))
        truth.check(save(written([header, *reversed(rows)])))


def test_ends_that_do_not_say_so(truth, save):
    for time in [lambda r: f"{r.end:%Y/%m/%d %H:%M}", lambda r: r.end.isoformat(timespec="minutes")]:
        path = save(written(cells(truth, "time", time)))
        truth.check(path, stamps="end")
        if str(truth.rows[0].end.utcoffset()) == "1:00:00" and "T" in time(truth.rows[0]):
            continue  # these are also whole days in UTC
        with pytest.raises(ModelError, match='stamps="end"'):
            truth.check(path)
        late = read_series(path, "price", truth.calendar, {"stamps": "start"})
        assert late.edges[0] == truth.step


@pytest.mark.parametrize("number", NUMBERS)
def test_ways_to_write_numbers(truth, save, number):
    for separator in ",;\t| ":
        truth.check(save(written(cells(truth, *TIMES[0], number), separator)))


LAYOUTS = {
    "titles": lambda head, rows: [["Prices, day-ahead"], ["Made", "2024-12-01"], [], head, *rows],
    "padded title": lambda head, rows: [["2024-03-01", ""], ["", ""], head, *rows],
    "comments": lambda head, rows: [["# a, b; c"], head, *rows[:5], ["# more"], *rows[5:]],
    "units": lambda head, rows: [head, ["", "EUR/MWh"], *rows],
    "empty rows": lambda head, rows: [[], head, [], *rows[:9], ["", ""], [" "], *rows[9:], []],
    "total": lambda head, rows: [head, *rows, ["Total", "12"], ["Source: made up"]],
    "count": lambda head, rows: [head, *rows, [f"({len(rows)} rows)"]],
    "two exports": lambda head, rows: [head, *rows[:20], head, *rows[15:]],
    "short rows": lambda head, rows: [[*head, "note"], *rows],
    "trailing separator": lambda head, rows: [head, *([*row, ""] for row in rows)],
    "two-line cell": lambda head, rows: [[*head, '"a\nb"'], *rows],
    "padded cells": lambda head, rows: [[f" {cell.upper()} " for cell in row] for row in [head, *rows]],
    "unit in header": lambda head, rows: [["time", "Price [€/MWh]"], *rows],
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts(truth, save, layout):
    header, *rows = cells(truth, *TIMES[3])
    for separator in ",;\t":
        path = save(written(LAYOUTS[layout](header, rows), separator))
        truth.check(path)
        truth.check(path, 2)


def test_no_header_and_any_order(truth, save):
    rows = cells(truth, *TIMES[0], NUMBERS[3])[1:]
    random.Random(0).shuffle(rows)
    truth.check(save(written(rows, ";")), 2)


def test_zone_above_the_header(truth, save):
    rows = cells(truth, "time", lambda r: f"{r.utc:%Y-%m-%d %H:%M}")
    truth.check(save(written([["Time zone", "UTC"], *rows])))
    truth.check(save(written([["# All times are in UTC"], *rows])))
    truth.check(save(written([["latitude", "timezone"], ["52.5", "GMT"], [], *rows])))
    truth.check(save(written([["Site", "Time Zone"], ["x", "0"], *rows])))
    truth.check(save(written(rows)), zone="UTC")
    both = cells(truth, "local_time|time", lambda r: f"{r.start:%Y-%m-%d %H:%M}|{r.utc:%Y-%m-%d %H:%M}")
    truth.check(save(written([["# Units: time in UTC"], *both])))


def test_json(truth, save):
    pairs = [(row.start.isoformat(), row.price) for row in truth.rows]
    records = [{"at": {"start": time}, "cost": {"price": price, "unit": "EUR"}} for time, price in pairs]
    epochs = [int(row.start.timestamp()) for row in truth.rows]
    prices = [price for _, price in pairs]
    for value, column in [
        (records, "cost.price"),
        ({"homes": [{"info": {"prices": records}}], "links": [{"rel": "self"}]}, "price"),
        ({"hourly": {"unix_seconds": epochs, "price": prices}}, "hourly.price"),
        ({"unix_seconds": epochs, "price": prices}, "price"),
        ({"series": [[1000 * epoch, price] for epoch, price in zip(epochs, prices, strict=True)]}, 2),
        ({"price": dict(pairs)}, "price"),
        ([records], "price"),
        ([{"now": records[3], "prices": records}], "price"),
        ({"columns": ["time", "price"], "values": pairs}, "price"),
        ({"columns": ["price"], "index": epochs, "data": [[price] for price in prices]}, "price"),
        ({"price": dict(enumerate(prices)), "index": dict(enumerate(epochs))}, "price"),
        (
            {
                "timezone": "GMT",
                "rows": [{"time": f"{r.utc:%Y-%m-%dT%H:%M}", "p": r.price} for r in truth.rows],
            },
            "p",
        ),
    ]:
        truth.check(save(json.dumps(value), "reply.json"), column)
    truth.check(save("\n".join(map(json.dumps, records)), "reply.txt"))
    days = save(json.dumps({"today": records[:24], "tomorrow": records[24:]}), "reply.json")
    truth.check(days, sheet="today+tomorrow")


@pytest.mark.parametrize("split", [False, True])
def test_workbook(truth, save, split):
    book = openpyxl.Workbook()
    book.active.append(["Read me"])
    sheet = book.create_sheet("Prices")
    sheet.append(["Made-up prices"])
    sheet.append([None, "date", "time", "price"] if split else ["time", "price"])
    for k, row in enumerate(truth.rows):
        start, price = row.start.replace(tzinfo=None), NUMBERS[3](row.price) if k % 9 == 0 else row.price
        sheet.append([None, start.date(), start.time(), price] if split else [start, price])
    book.save(stream := io.BytesIO())
    truth.check(save(stream.getvalue(), "prices.xlsx"))
