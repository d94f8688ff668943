"""Follow each plan as the volumes arrive: its progress, and how its adjustments and its resources have fared."""

from datetime import date

import polars as pl

from parcelcast.engine.fold import KEY
from parcelcast.engine.progress import score_planned_adjustments, track_progress
from parcelcast.engine.resources import compare_with_actuals
from parcelcast.engine.uncertainty.distribution import describe_published_forecast
from parcelcast.warehouse.database import Connection, literal
from parcelcast.warehouse.digests import digest, digest_table
from parcelcast.warehouse.result_rows import is_derived_from, note_derivation, read_rows, replace_rows

# Only the two figures that follow the volumes are written, so that nothing can touch what was approved.
_STORE_UNITS_USED = """
update results.plan_resources as planned set units_used = used.units_used, has_sufficed = used.has_sufficed from used
where planned.plan = {plan} and planned.resource = used.resource and planned.level = used.level
    and planned.member = used.member and planned.date = used.date
"""


def track_plans(db: Connection) -> bool:
    """Update the tables of each plan whose actuals or latest forecasts have changed, and return whether any had."""
    ((last_date,),) = db.sql("select coalesce(max(date), '0001-01-01') from raw.volumes").fetchall()
    has_changed = False
    for plan in db.sql("select plan, cutoff_date, start_date, end_date, seed from results.plans").fetchall():
        name, cutoff_date, start_date, end_date, seed = plan
        own_days = f"(from results.plan_days where plan = {literal(name)})"
        inputs = digest(digest_table(db, own_days), last_date >= start_date and min(last_date, end_date))
        if is_derived_from(db, f"plan {name}", inputs):
            continue
        days, groups = _read_days(db, name, cutoff_date), read_rows(db, "plan_members", plan=name).drop("plan")
        replace_rows(db, "plan_progress", track_progress(days, groups, last_date, seed), plan=name)
        scores = score_planned_adjustments(read_rows(db, "plan_adjusted_days", plan=name), days)
        replace_rows(db, "plan_adjustments", scores, plan=name)
        _store_units_used(db, name, days, groups)
        note_derivation(db, f"plan {name}", inputs)
        has_changed = True
    return has_changed


def _read_days(db: Connection, plan: str, cutoff_date: date) -> pl.DataFrame:
    """Read a plan's days with their distribution, which a warehouse that was rebuilt from the published files lacks."""
    days = read_rows(db, "plan_days", plan=plan).with_columns(cutoff_date=cutoff_date).sort(KEY)
    if (distribution := read_rows(db, "plan_distributions", plan=plan)).height:
        return days.join(distribution.drop("plan"), on=KEY, maintain_order="left")
    return describe_published_forecast(days.with_columns(forecast="planned"))


def _store_units_used(db: Connection, plan: str, days: pl.DataFrame, groups: pl.DataFrame) -> None:
    booked = read_rows(db, "plan_resources", plan=plan)
    if booked.height:
        db.register("used", compare_with_actuals(booked, days, groups))
        db.execute(_STORE_UNITS_USED.format(plan=literal(plan)))
