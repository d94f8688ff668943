"""Run the sample paths of sites and groups through their capacities, for their risks, backlogs and workloads."""

from dataclasses import dataclass, field

import numpy as np
import polars as pl

from parcelcast.engine.members import GROUPS_SCHEMA, MEMBER_KEY, MemberSums, list_memberships
from parcelcast.engine.uncertainty.paths import PATHS, draw_paths, read_quantiles
from parcelcast.learners.base import Array

LIMITS = ("capacity", "parcels_per_shift")
FROM_PATHS = ("exceed_probability", "backlog_probability", "backlog_at_service_level")
_MEMBER = dict.fromkeys(MEMBER_KEY, pl.String())
CAPACITIES_SCHEMA = pl.Schema(_MEMBER | {"date": pl.Date()} | dict.fromkeys(LIMITS, pl.Float64()))
RESOURCES_SCHEMA = pl.Schema(
    {"resource": pl.String()} | _MEMBER | dict.fromkeys(("parcels_per_unit", "normal_units"), pl.Float64())
)
_FIGURES = ("backlog", *FROM_PATHS, "volume_to_staff")


@dataclass(frozen=True)
class Supply:
    """What a network has to meet its volume with."""

    service_level: float = 0.9
    """What is booked for a day should suffice with this chance."""
    groups: pl.DataFrame = field(default_factory=GROUPS_SCHEMA.to_frame)
    capacities: pl.DataFrame = field(default_factory=CAPACITIES_SCHEMA.to_frame)
    """A row with a `date` holds for that day, and stands before the member's row without one."""
    resources: pl.DataFrame = field(default_factory=RESOURCES_SCHEMA.to_frame)
    """A row without a `level` and a `member` stands for each site."""


def plan_workloads(days: pl.DataFrame, members: pl.DataFrame, supply: Supply, seed: int) -> pl.DataFrame:
    """Work out each day's risks and workload for some sites and groups. A group's come from its own summed paths.

    Args:
        days: The forecast, sorted by site and date, with its distribution. If it has a column `has_range` that is
            false, it came without bounds, and no chance is given.
        members: The `level` and `member` of each site or group that is wanted.
        supply: The groups, the capacities and the service level.
        seed: The seed of the forecast's paths.

    Returns:
        A row for each member and date, with the columns of `capacity_outlook`, and any summed `actual`.
    """
    memberships = list_memberships(days["site"], supply.groups).join(members, on=MEMBER_KEY, how="semi")
    days = days.join(memberships, on="site", how="semi", maintain_order="left")
    rows = _list_member_days(days, memberships, supply.capacities)
    figures = np.zeros((rows.height, len(_FIGURES)))
    if days.height:
        _fill_figures(figures, rows, days, memberships, supply.service_level, seed)

    has_capacity = pl.col("capacity").is_not_null()
    has_range = pl.lit(bool(days.get_column("has_range", default=pl.Series([True])).all()))
    return rows.hstack(pl.DataFrame(figures, list(_FIGURES), orient="row")).with_columns(
        pl.when(has_capacity).then("backlog"),
        pl.when(has_capacity & has_range).then(pl.col(FROM_PATHS)),
        service_level=pl.when(has_range).then(supply.service_level),
        shifts_needed=count_units(pl.col("volume_to_staff"), pl.col("parcels_per_shift")),
    )


def count_units(volume: pl.Expr, per_unit: pl.Expr) -> pl.Expr:
    """Count the whole shifts, trucks or other units that a volume takes."""
    return (volume / per_unit).round(9).ceil().cast(pl.Int64)


def queue_volumes(arrivals: Array, capacities: Array) -> tuple[Array, Array]:
    """Return what is handled on each day, and what is left at its end. The days are the rows of every array.

    A site handles what arrives and what was carried over, up to its capacity.
    """
    handled, backlogs = np.empty((2, *arrivals.shape))
    carried = np.zeros(arrivals.shape[1])
    for day, capacity in enumerate(capacities):
        workload = arrivals[day] + carried
        handled[day] = np.minimum(workload, capacity)
        carried = backlogs[day] = workload - handled[day]
    return handled, backlogs


def _list_member_days(days: pl.DataFrame, memberships: pl.DataFrame, capacities: pl.DataFrame) -> pl.DataFrame:
    """Sum the forecast for each member and date, and add the capacity. A day forecast as shut has no standing one."""
    volumes = pl.selectors.by_name("forecast", "actual", require_all=False)
    rows = (
        days.select("site", "date", volumes)
        .join(memberships, on="site")
        .group_by(*MEMBER_KEY, "date")
        .agg(volumes.sum())
    )
    standing = capacities.filter(pl.col("date").is_null()).drop("date")
    rows = rows.join(capacities, on=[*MEMBER_KEY, "date"], how="left")
    rows = rows.join(standing, on=MEMBER_KEY, how="left", suffix="_standing").with_columns(
        pl.coalesce("capacity", pl.col("capacity_standing") * (pl.col("forecast") > 0)),
        pl.coalesce("parcels_per_shift", "parcels_per_shift_standing"),
    )
    return rows.drop(pl.selectors.ends_with("_standing")).sort(*MEMBER_KEY, "date")


def _fill_figures(
    figures: Array, rows: pl.DataFrame, days: pl.DataFrame, memberships: pl.DataFrame, service_level: float, seed: int
) -> None:
    """Draw the sites' paths, and fill in each member's rows of `_FIGURES` as soon as all of its sites are drawn."""
    dates = days["date"].unique().sort()
    date_of_day, date_of_row = (dates.search_sorted(frame["date"]).to_numpy() for frame in (days, rows))
    positions = rows.with_row_index().group_by(MEMBER_KEY).agg("index").rows()
    rows_of = {(level, member): np.array(indexes) for level, member, indexes in positions}
    capacities, forecasts = rows["capacity"].fill_null(np.inf).to_numpy()[:, None], rows["forecast"].to_numpy()[:, None]
    sums = MemberSums(memberships)
    for paths in draw_paths(days, seed):
        by_date = np.zeros((len(dates), PATHS))
        by_date[date_of_day[paths.rows]] = paths.volumes
        for member, total in sums.add(paths.site, by_date):
            own = rows_of[member]
            figures[own] = _measure_member(total[date_of_row[own]], forecasts[own], capacities[own], service_level)


def _measure_member(paths: Array, forecasts: Array, capacities: Array, service_level: float) -> Array:
    handled, backlogs = queue_volumes(paths, capacities)
    figures = {
        "backlog": queue_volumes(forecasts, capacities)[1],
        "exceed_probability": (paths > capacities).mean(axis=1),
        "backlog_probability": (backlogs > 0).mean(axis=1),
        "backlog_at_service_level": read_quantiles(backlogs, [service_level]),
        "volume_to_staff": read_quantiles(handled, [service_level]),
    }
    return np.column_stack([figures[name] for name in _FIGURES])
