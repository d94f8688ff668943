"""The first screen of a plan's page: what came against it, and a verdict on each thing that it promised."""

import polars as pl

from parcelcast.report import formats
from parcelcast.report.content import Context, Section
from parcelcast.report.formats import headline_amount, percent
from parcelcast.report.reference import Reference
from parcelcast.report.review import adjustments, ranges, resources
from parcelcast.report.sections import capacity, progress
from parcelcast.report.sources import Sources


def section(sources: Sources, reference: Reference) -> Section:
    network = reference.network
    context = {
        "has_actuals": reference.has_actuals,
        "has_ended": reference.has_ended,
        "planned": headline_amount(network["planned"], network),
        "range": formats.headline_range(network),
        "arrived": headline_amount(network["actual_so_far"] or 0),
        "to_come": headline_amount(network["forecast_to_come"] or 0),
        "progress": progress.summarise(network, reference),
        "errors": _summarise_errors(network),
        "actions": progress.summarise_actions(reference) if reference.has_actuals and not reference.has_ended else None,
        "furthest": progress.tabulate_furthest(reference) if reference.has_ended else None,
        "ranges": ranges.headline(reference),
        "adjustments": adjustments.headline(sources, reference),
        "resources": resources.headlines(sources, reference),
        "overflows": capacity.summarise_overflows(reference.days),
        "has_unreported": bool(network["planned_unreported"]),
        "has_capacities": reference.days.select(pl.count("capacity")).item() > 0,
    }
    return Section("answer", None, context, template="review/answer")


def _summarise_errors(network: formats.Row) -> Context | None:
    """Give the errors of single sites' days as a share of their volume, with the plan's adjustments and without."""
    if not network["actual_so_far"]:
        return None
    plan, model = (percent(100 * network[name] / network["actual_so_far"]) for name in ("plan_error", "model_error"))
    return {"plan": plan, "model": model if model != plan else None}
