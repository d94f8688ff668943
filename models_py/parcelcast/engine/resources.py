"""Turn a forecast into the people, hours and trucks to book, and score such bookings against what came."""

from typing import NamedTuple

import numpy as np
import polars as pl

from parcelcast.engine.capacity import Supply, count_units, plan_workloads, queue_volumes
from parcelcast.engine.members import MEMBER_KEY, NETWORK, list_memberships

_UNITS = ("volume_to_staff", "units_needed", "normal_units", "extra_units")
_NEEDS = ("resource", *MEMBER_KEY, "date", *_UNITS, "parcels_per_unit", "service_level")
_AS_NETWORK_SUM = {"level": pl.lit("network"), "member": pl.lit(NETWORK), "is_sum": pl.lit(True)}


class Outlook(NamedTuple):
    """What a forecast asks of a network."""

    capacity: pl.DataFrame
    """These are the rows of `capacity_outlook`."""
    needs: pl.DataFrame
    """These are the rows of `resource_needs`."""


def plan_outlook(days: pl.DataFrame, supply: Supply, seed: int) -> Outlook:
    """Read the risks and the units needed from one draw of a forecast's paths, so that they tell one story."""
    resources = assign_resources(days["site"], supply)
    members = pl.concat(frame.select(MEMBER_KEY) for frame in (supply.capacities, resources))
    workloads = plan_workloads(days, members, supply, seed)
    needs = _size_resources(workloads, resources).select(*_NEEDS, is_sum=False)
    sums = _select_summed(needs).group_by("resource", "date").agg(_sum_or_null(*_UNITS), pl.first("service_level"))
    needs = pl.concat([needs, sums.with_columns(**_AS_NETWORK_SUM)], how="diagonal")
    capacity = workloads.join(supply.capacities, on=MEMBER_KEY, how="semi", maintain_order="left")
    return Outlook(capacity, needs.sort("resource", *MEMBER_KEY, "date"))


def assign_resources(sites: pl.Series, supply: Supply) -> pl.DataFrame:
    """Give a resource that was loaded for every site to each site that has none of it, by itself or in a group."""
    named = supply.resources.drop_nulls("level")
    served = named.join(list_memberships(sites, supply.groups), on=MEMBER_KEY).select("resource", member="site")
    each_site = sites.unique().to_frame("member").with_columns(level=pl.lit("site"))
    general = supply.resources.filter(pl.col("level").is_null()).drop(MEMBER_KEY).join(each_site, how="cross")
    return pl.concat([named, general.join(served, on=["resource", "member"], how="anti")], how="diagonal")


def backtest_resources(days: pl.DataFrame, supply: Supply, seed: int) -> pl.DataFrame:
    """Book each resource from a past forecast, and add the `units_used` on each day that has an `actual`."""
    days = days.drop_nulls("actual")
    resources = assign_resources(days["site"], supply)
    return count_units_used(_size_resources(plan_workloads(days, resources, supply, seed), resources))


def compare_with_actuals(booked: pl.DataFrame, days: pl.DataFrame, groups: pl.DataFrame) -> pl.DataFrame:
    """Work out `units_used` and `has_sufficed` for a plan's resources, on each day that is reported in full.

    Args:
        booked: The plan's rows of `plan_resources`.
        days: Its rows of `plan_days`.
        groups: Each `site` with its `member` of each `level` of grouping.
    """
    is_complete = (pl.col("actual").is_not_null() | (pl.col("planned") == 0)).all() & (pl.col("actual").count() > 0)
    member_days = days.join(list_memberships(days["site"], groups), on="site").group_by(*MEMBER_KEY, "date")
    actuals = member_days.agg(actual=pl.when(is_complete).then(pl.sum("actual")))
    used = count_units_used(booked.filter(~pl.col("is_sum")).join(actuals, on=[*MEMBER_KEY, "date"]))

    is_known = (pl.col("units_used").is_not_null() | (pl.col("units_needed") == 0)).all() & (
        pl.col("units_used").count() > 0
    )
    by_date = _select_summed(used).group_by("resource", "date")
    sums = by_date.agg(
        pl.when(is_known).then(pl.sum("units_used")), pl.when(is_known).then(pl.col("has_sufficed").all())
    )
    return pl.concat([used, sums.with_columns(**_AS_NETWORK_SUM)], how="diagonal")


def count_units_used(needs: pl.DataFrame) -> pl.DataFrame:
    """Add the `units_used` by each day's `actual` and by the backlog before it, up to the day's `capacity`."""

    def handle(member_days: pl.DataFrame) -> pl.DataFrame:
        arrivals = member_days["actual"].fill_null(0).to_numpy()[:, None]
        handled, _ = queue_volumes(arrivals, member_days["capacity"].fill_null(np.inf).to_numpy()[:, None])
        return member_days.with_columns(handled=handled[:, 0])

    needs = needs.sort("resource", *MEMBER_KEY, "date")
    if needs["capacity"].count():
        needs = pl.concat(map(handle, needs.partition_by("resource", *MEMBER_KEY)))
    else:
        needs = needs.with_columns(handled="actual")
    used = pl.when(pl.col("actual").is_not_null()).then(count_units(pl.col("handled"), pl.col("parcels_per_unit")))
    return needs.with_columns(units_used=used, has_sufficed=used <= pl.col("units_needed")).drop("handled")


def score_resources(booked: pl.DataFrame) -> pl.DataFrame:
    """Return the rows of `resource_scores`, from those of `backtest_resources` with their `model`."""
    spare = pl.col("units_needed") - pl.col("units_used")
    booked = booked.filter(pl.col("units_needed") + pl.col("units_used") > 0).with_columns(is_sum=False)
    rows = pl.concat([booked, _select_summed(booked).with_columns(**_AS_NETWORK_SUM)])
    key = ("model", "resource", *MEMBER_KEY, "is_sum", "service_level")
    scores = rows.group_by(key).agg(
        days=pl.len(),
        sufficed_share=100 * pl.mean("has_sufficed"),
        units_booked=pl.sum("units_needed"),
        idle_units=spare.clip(lower_bound=0).sum(),
        short_units=(-spare).clip(lower_bound=0).sum(),
    )
    return scores.sort(key)


def _size_resources(workloads: pl.DataFrame, resources: pl.DataFrame) -> pl.DataFrame:
    units = count_units(pl.col("volume_to_staff"), pl.col("parcels_per_unit"))
    extra_units = (units - pl.col("normal_units")).clip(lower_bound=0)
    return workloads.join(resources, on=MEMBER_KEY).with_columns(units_needed=units, extra_units=extra_units)


def _select_summed(needs: pl.DataFrame) -> pl.DataFrame:
    """Select the rows of the resources that get a sum for the network, which are those that are not sized for it."""
    return needs.filter((pl.col("level") != "network").all().over("resource"))


def _sum_or_null(*names: str) -> pl.Expr:
    return pl.when(pl.col(names).count() > 0).then(pl.col(names).sum())
