"""Made-up data of any size, the same on every run."""

import json
import math
import random
from datetime import UTC, datetime, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

from harness.peers import HERE

EXAMPLES = HERE.parent / "examples"
UNITS = ("--set", "fleet=units.csv", "--set", "load=demand.csv")  # points a wide model to the files below


def units(folder: Path, count: int) -> None:
    """units.csv and demand.csv, for models/wide.sw."""
    dice = random.Random(0)
    sizes = [dice.randint(20, 400) for _ in range(count)]
    with open(folder / "units.csv", "w") as file:
        print("unit,size,cost,up,down,phase", file=file)
        for k, size in enumerate(sizes):
            cost, up, down = size * dice.uniform(20, 80), dice.randint(2, 24), dice.randint(2, 24)
            print(f"g{k},{size},{cost:.2f},{up},{down},{dice.uniform(0, 6.28):.5f}", file=file)
    demand = (round(sum(sizes) * (0.55 - 0.3 * math.cos(hour * math.pi / 12))) for hour in range(168))
    (folder / "demand.csv").write_text("t,demand\n" + "".join(f"{t},{d}\n" for t, d in enumerate(demand)))


def export(path: Path, days: int) -> None:
    """Quarter-hour prices from 2026 on, laid out as ENTSO-E exports them, clock changes included."""
    dice, zone, quarter = random.Random(0), ZoneInfo("Europe/Berlin"), timedelta(minutes=15)
    start = datetime(2025, 12, 31, 23, tzinfo=UTC)
    with open(path, "w") as file:
        print('"MTU (CET/CEST)","Area","Sequence","Day-ahead Price (EUR/MWh)"', file=file)
        for k in range(96 * days):
            ends = (f"{(start + i * quarter).astimezone(zone):%d/%m/%Y %H:%M:%S}" for i in (k, k + 1))
            price = 80 + 40 * math.sin(k * math.pi / 48) + 30 * math.sin(k / 300) + dice.gauss(0, 15)
            print(f'"{" - ".join(ends)}","BZN|XX","Without Sequence","{price:.2f}"', file=file)


def fleet(path: Path, copies: int) -> None:
    """The fleet of examples/unit_commitment.sw so many times over, for two days."""
    system = json.loads((EXAMPLES / "fleet.json").read_text())
    repeats = 48 // system["time_periods"]
    system["time_periods"] *= repeats
    for key in ("demand", "reserves"):
        system[key] = [copies * value for value in system[key]] * repeats
    for unit in system["renewable_generators"].values():
        unit |= {key: hours * repeats for key, hours in unit.items()}
    for key in ("thermal_generators", "renewable_generators"):
        system[key] = {f"{name}{k}": unit for k in range(copies) for name, unit in system[key].items()}
    with open(path, "w") as file:
        json.dump(system, file)


def statements(path: Path, count: int) -> None:
    """A model that is written out line by line, with no loop."""
    with open(path, "w") as file:
        print("horizon 24\ncontrol u0 in {0, 1}", file=file)
        for k in range(1, count // 4 + 1):
            print(f"control u{k} in {{0, 1}}\nup_time(u{k}) >= {1 + k % 5}", file=file)
            print(f"u{k} + u{k - 1} <= 1\nintegral(u{k}) >= {1 + k % 7}", file=file)
        print("minimize integral(t * u0)", file=file)
