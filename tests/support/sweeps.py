"""Models with known optima, and runs that misbehave on cue, for the tests of sweeps."""

import os
import time
from itertools import product
from pathlib import Path

import psutil

COSTS = [-3, 1, -2, 4, -5, 2, -1, -1]
MODEL = f"""horizon 8
param k = 2
param scale = 1
signal extra = 0
control u in {{0, 1}}
switches(u) <= k
minimize integral((scale * series({COSTS}, 1) + extra) * u)
"""


def cheapest(k, costs=COSTS):
    """By enumeration."""
    return min(
        sum(c * x for c, x in zip(costs, u, strict=True))
        for u in product((0, 1), repeat=len(costs))
        if sum(a != b for a, b in zip((0, *u), u, strict=False)) <= k
    )


def write_series(path, costs):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("t,cost\n" + "".join(f"{t},{cost}\n" for t, cost in enumerate(costs)))


def on_a_worker(action):
    """A signal of 0 that first does `action`, unless the client evaluates it."""
    client = os.getpid()

    def signal(t):
        if os.getpid() != client:
            action()
        return 0 * t

    return signal


def hanging(marker, once=False):
    """A signal that writes its process number to `marker` and then never returns."""

    def hang():
        if not (once and os.path.exists(marker)):
            Path(f"{marker}.new").write_text(str(os.getpid()))
            os.replace(f"{marker}.new", marker)
            time.sleep(300)

    return on_a_worker(hang)


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.05)
    return found


def has_ended(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True
