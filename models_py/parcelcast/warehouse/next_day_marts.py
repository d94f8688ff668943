"""Read the next-day job's marts into Polars."""

import polars as pl

from parcelcast.next_day.task import HISTORY_DAYS, NextDayMarts
from parcelcast.warehouse.workspace import Workspace

_FEATURES = """
select features.*, calendar.* exclude (date, is_working_day), calendar.is_working_day as is_public_working_day
from marts.next_day_features as features
inner join marts.calendar_days as calendar using (date)
order by site, cutoff_date, date
"""


def read_next_day_marts(workspace: Workspace) -> NextDayMarts:
    inputs = workspace.query("from marts.next_day_inputs order by site, cutoff_date")
    return NextDayMarts(
        spine=workspace.query("from marts.next_day_spine order by site, date"),
        inputs=inputs.with_columns(pl.selectors.list().cast(pl.Array(pl.Float64, HISTORY_DAYS))),
        features=workspace.query(_FEATURES),
    )
