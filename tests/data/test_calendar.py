import os
import pickle
import random
import re
import subprocess
import sys
from datetime import UTC, datetime, timedelta
from fractions import Fraction
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from swdsl.data.calendar import Calendar
from swdsl.diagnostics import ModelError

BERLIN = Calendar.starting("2024-03-30 00:00 Europe/Berlin", 3600)
ZONES = ["Europe/Berlin", "America/St_Johns", "Australia/Lord_Howe", "Africa/Casablanca", "America/Santiago"]


@pytest.mark.parametrize(
    ("text", "time"),
    [
        ("2024-04-01", 47),
        ("2024-03-30 18:00", 18),
        (" 2024-03-30T18:30:00 ", Fraction(37, 2)),
        ("2024-03-30 24:00", 24),
        ("30.03.2024 6 pm", 18),
        ("03.04.2024", 95),
        ("March 30, 2024 12:00 AM", 0),
        ("2024-03-30 00:00Z", 1),
        ("2024-03-30 00:00 UTC+2", -1),
        ("2024-03-30 00:00 -05:00", 6),
        ("2024-03-30 00:00 europe/london", 1),
        ("2024-03-30 00:00 Etc/GMT+1", 2),
        ("2024-04-01 00:00 CET", 47),
        ("2024-04-01 00:00 CEST", 47),
        ("2024-10-27 02:00 CEST", 5065),
        ("2024-10-27 02:00 CET", 5066),
        ("2024-03-30 00:00:00.36", Fraction(1, 10000)),
    ],
)
def test_time(text, time):
    assert BERLIN.time(text) == time


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("2024-02-30", "not a date"),
        ("2024-03-30 25:00", "not a date"),
        ("tomorrow", "not a date"),
        ("", "not a date"),
        ("03/04/2024", "day or the month first"),
        ("2024-03-30 00:00 Europe/Berln", "did you mean `Europe/Berlin`"),
        ("2024-03-30 00:00 Berlin", "did you mean `Europe/Berlin`"),
        ("2024-03-30 00:00 Europe", "no time zone"),
        ("2024-03-30 00:00 Europe/../x", "no time zone"),
    ],
)
def test_bad_time(text, message):
    with pytest.raises(ModelError, match=message):
        BERLIN.time(text)


@pytest.mark.parametrize(("text", "times"), [("2024-03-31 02:00", [26]), ("2024-10-27 02:00", [5065, 5066])])
def test_the_help_settles_a_skipped_or_doubled_time(text, times):
    with pytest.raises(ModelError) as caught:
        BERLIN.time(text)
    offered = re.findall(r'"(.*?)"', caught.value.diagnostics[0].help)
    assert list(map(BERLIN.time, offered)) == times
    assert Calendar.starting(offered[0], 1).zone_name == "Europe/Berlin"


@pytest.mark.parametrize("zone", ZONES)
def test_agrees_with_datetime_through_a_year(zone):
    calendar = Calendar.starting(f"2023-01-01 00:00 {zone}", 1800)
    start = datetime(2023, 1, 1, tzinfo=ZoneInfo(zone)).astimezone(UTC)
    moments = [(start + timedelta(minutes=30 * k)).astimezone(ZoneInfo(zone)) for k in range(17520)]
    assert calendar.stamps(np.arange(17520.0)) == [moment.isoformat() for moment in moments]
    offsets = [moment.utcoffset().total_seconds() for moment in moments]
    assert calendar.offsets(0, 17520) == [
        (k, o) for k, o in enumerate(offsets) if not k or o != offsets[k - 1]
    ]
    for k in range(0, 17520, 997):
        assert calendar.time_of(moments[k]) == calendar.time(calendar.stamp(k)) == k


def test_offsets_begin_at_the_start_and_stop_before_the_end():
    assert BERLIN.offsets(26, 30) == [(26, 7200)]
    assert BERLIN.offsets(-100, 26) == [(-100, 3600)]


def test_stamps_read_back_exactly():
    rng = random.Random(1)
    for _ in range(300):
        time = Fraction(
            rng.randrange(-(10**7), 10**7), rng.choice([7, 997, 10**6, 2**20, 3**12, 3600 * 10**6])
        )
        assert BERLIN.time(BERLIN.stamp(time)) == time


def test_naive_datetimes_are_local_and_results_are_utc():
    assert BERLIN.time_of(datetime(2024, 4, 1)) == 47
    assert BERLIN.datetimes([0.5])[0] == np.datetime64("2024-03-29T23:30")
    assert BERLIN.stamps([]) == []


@pytest.mark.parametrize("time", [10**12, -(10**400), float("nan"), 1e300])
def test_times_beyond_the_calendar(time):
    with pytest.raises(ModelError, match="years"):
        BERLIN.stamp(time)


def test_pickles():
    assert pickle.loads(pickle.dumps(BERLIN)) == BERLIN


def test_needs_no_zone_database():
    code = (
        "from swdsl.data.calendar import *; print(Calendar.starting('2024-03-30 europe/berlin', 60).origin)"
    )
    output = subprocess.check_output([sys.executable, "-c", code], env=os.environ | {"PYTHONTZPATH": ""})
    assert int(output) == BERLIN.origin
