"""A schedule as a pandas DataFrame."""

from typing import TYPE_CHECKING

from swdsl.model.linear import Linear, Value
from swdsl.show.extras import require
from swdsl.show.intervals import cleaned
from swdsl.verify import Verdict
from swdsl.verify.fitting import tidied

if TYPE_CHECKING:
    import pandas


def to_pandas(verdict: Verdict) -> "pandas.DataFrame":
    """One row for each interval: the controls, and the states and `let`s at its start.

    The index is `t`, or `time` in the model's zone.
    """
    require("pandas", "a DataFrame", "run `pip install pandas`")
    import pandas

    model, schedule = verdict.model, verdict.schedule
    times = schedule.edges.floats()[:-1]
    columns = {str(u.name): cleaned(schedule.controls[u], u.domain) for u in model.controls}
    traced = {state.name: Linear.of(Value(state)) for state in model.states}
    traced |= {name: expr for name, expr in model.lets.items() if expr.varies}
    columns |= {str(name): tidied(verdict.trace(expr, times)) for name, expr in traced.items()}
    if not (calendar := model.calendar):
        return pandas.DataFrame(columns, pandas.Index(times, name="t"))
    index = pandas.DatetimeIndex(calendar.datetimes(times), name="time")
    if calendar.zone_given:
        index = index.tz_localize("UTC").tz_convert(calendar.zone)
    return pandas.DataFrame(columns, index)
