"""The tables that the terminal shows a planner: adjustments, scenarios, resources and plans."""

from datetime import date
from pathlib import Path

import polars as pl

from parcelcast.cli.console import Blocks, print_blocks
from parcelcast.pipeline.outlooks import FORECAST_TABLES, PLANNED_JOBS, preview_adjustments
from parcelcast.pipeline.plans import list_plans
from parcelcast.report.content import CellFormatter, Table, cell, tabulate
from parcelcast.report.formats import Row, amount, day, range_80, short_date_span, signed_amount, whole_percent
from parcelcast.report.sources import Sources
from parcelcast.warehouse.workspace import PUBLISHED_NAME

MAX_ADJUSTMENTS_SHOWN = 100
MAX_FLAGS_SHOWN = 8


def describe_planning(sources: Sources, job: str) -> Blocks:
    """Yield what goes with a job's forecast: its adjustments, its scenarios, its resources and its running plans."""
    effects = sources.read("adjustment_effects").filter(job=job).sort("scenario", "position")
    is_issued = pl.col("scenario").is_null()
    cutoff_date = sources.scan(FORECAST_TABLES[job]).select(pl.min("cutoff_date")).collect().item()
    tables = {
        "What each adjustment did to the total, which the figures above include": _tabulate_effects(
            effects.filter(is_issued)
        ),
        "Scenarios": _tabulate_scenarios(sources, job),
        "What each scenario's adjustments did to its total": _tabulate_effects(effects.filter(~is_issued)),
        "Resources to book": _tabulate_needs(sources.read("resource_needs").filter(job=job), cutoff_date),
        "Earlier adjustments: summed errors so far": _tabulate_scores(
            sources.read("adjustment_scores").filter(job=job)
        ),
    }
    yield from ((heading, table) for heading, table in tables.items() if table)
    for plan in sources.read("plans").filter(job=job, is_withdrawn=False).sort("approved_at")["plan"]:
        yield from _describe_progress(plan, sources.read("plan_progress").filter(plan=plan))


def describe_resource_scores(sources: Sources, job: str) -> Blocks:
    """Yield how the resources would have done, had they been booked from each forecast of a job's backtest."""
    scores = sources.read("resource_scores").filter(job=job, level="network").sort("resource", "model")
    columns = {
        "Resource": cell("resource"),
        "Model": cell("model"),
        "Service level": cell("service_level", "{:.0%}"),
        "Days that sufficed": cell("sufficed_share", whole_percent),
        "Booked": cell("units_booked", "{:,.0f}"),
        "Idle": cell("idle_units", "{:,.0f}"),
        "Short": cell("short_units", "{:,.0f}"),
    }
    if table := tabulate(scores, columns):
        yield "Had the resources been booked from these forecasts", table


def print_pending_effects(workspace: Path) -> None:
    """Print, after a load of adjustments, what they will do to the total, and what the scenarios now come to."""
    if not (workspace / PUBLISHED_NAME).exists():
        return
    if table := _tabulate_effects(effects := preview_adjustments(workspace)):
        job = effects["job"][0]
        heading = f"What each adjustment will do to the total, at the next `parcelcast forecast {job}`"
        print_blocks([(heading, table)])
    for job in PLANNED_JOBS:
        if table := _tabulate_scenarios(Sources(workspace), job):
            print_blocks([(f"Scenarios of the {job} forecast", table)])


def print_approved_plan(workspace: Path, name: str) -> None:
    """Print what a plan has frozen."""
    sources = Sources(workspace)
    plan = sources.read("plans").filter(plan=name).row(0, named=True)
    total = sources.read("plan_rollups").filter(plan=name, level="network", period="whole").row(0, named=True)
    sentence = (
        f"The plan {name!r} is approved: {amount(total['planned'])} from {plan['start_date']} to {plan['end_date']}, "
        f"from {_describe_origin(plan)} with volumes to {plan['cutoff_date']}."
    )
    if bounds := range_80(total):
        sentence += f" Its 80% range is {bounds}."
    needs = _tabulate_needs(sources.read("plan_resources").filter(plan=name), plan["cutoff_date"])
    print_blocks([(sentence, None), *([("Resources to book", needs)] if needs else [])])


def print_plans(workspace: Path) -> None:
    """Print every plan, with its progress over the whole network."""
    planned = ("planned_so_far", "planned_unreported", "planned_to_come")
    columns: dict[str, CellFormatter] = {
        "Plan": lambda row: row["plan"] + " (withdrawn)" * row["is_withdrawn"],
        "From": _describe_origin,
        "Cutoff": cell("cutoff_date"),
        "Days": short_date_span,
        "Planned": lambda row: amount(sum(row[name] for name in planned)),
        "So far": _format_gap,
    }
    table = tabulate(list_plans(workspace), columns)
    print_blocks([("Plans" if table else "No plan is approved yet. `parcelcast plan approve NAME` makes one.", table)])


def _tabulate_effects(effects: pl.DataFrame) -> Table | None:
    columns: dict[str, CellFormatter] = {
        "Scenario": cell("scenario"),
        "Reason": _format_reason,
        "Sites": cell("sites"),
        "Days": short_date_span,
        "Change": lambda row: signed_amount(row["change"]) + " (!)" * row["is_implausible"],
        "New total": cell("total_after", amount),
    }
    return tabulate(effects, columns, MAX_ADJUSTMENTS_SHOWN)


def _tabulate_scores(scores: pl.DataFrame) -> Table | None:
    columns = {
        "Reason": _format_reason,
        "Days": short_date_span,
        "Model's error": cell("model_error", amount),
        "Adjusted error": cell("adjusted_error", amount),
        "Helped?": cell("has_helped", lambda has_helped: "yes" if has_helped else "no"),
    }
    return tabulate(scores.sort("end_date", "reason", descending=[True, False]), columns, MAX_ADJUSTMENTS_SHOWN)


def _tabulate_scenarios(sources: Sources, job: str) -> Table | None:
    totals = sources.read("scenario_rollups").filter(job=job, level="network", period="whole").sort("scenario")
    columns: dict[str, CellFormatter] = {
        "Scenario": cell("scenario"),
        "Total": cell("forecast", amount),
        "80% range": range_80,
        "Against the forecast": lambda row: signed_amount(row["forecast"] - row["issued_forecast"]),
    }
    return tabulate(totals, columns)


def _tabulate_needs(needs: pl.DataFrame, cutoff_date: date) -> Table | None:
    """Tabulate each resource's units over the whole network, on all the days to come and on the busiest of them."""
    totals = (
        needs.filter(pl.col("date") > cutoff_date, level="network")
        .sort("units_needed", "date", descending=[True, False])
        .group_by("resource")
        .agg(
            pl.first("date"),
            most_units=pl.first("units_needed"),
            unit_days=pl.sum("units_needed"),
            extra_unit_days=pl.when(pl.col("extra_units").count() > 0).then(pl.sum("extra_units")),
        )
    )
    columns = {
        "Resource": cell("resource"),
        "Busiest day": cell("date", day),
        "Units then": cell("most_units", "{:,.0f}"),
        "Over all days": cell("unit_days", "{:,.0f}"),
        "Over the roster": cell("extra_unit_days", "{:,.0f}"),
    }
    return tabulate(totals.sort("resource"), columns)


def _describe_progress(plan: str, progress: pl.DataFrame) -> Blocks:
    """Yield the network and the flagged members of a plan that has begun, and has days still to come."""
    network = progress.filter(pl.col("days") > 0, pl.col("planned_to_come") > 0, level="network")
    if network.is_empty():
        return
    gap = (pl.col("actual_so_far") - pl.col("planned_so_far")).abs()
    flagged = progress.filter(pl.col("level") != "network").drop_nulls("flag").sort(gap, descending=True)
    columns = {
        "Where": cell("member"),
        "Arrived": cell("actual_so_far", amount),
        "Against plan": _format_gap,
        "Out of range": cell("flag"),
        "Planned to come": cell("planned_to_come", amount),
        "Now expected": cell("forecast_to_come", amount),
    }
    heading = f"The plan {plan!r}, with volumes to {network['last_date'][0]}"
    yield heading, tabulate(pl.concat([network, flagged]), columns, MAX_FLAGS_SHOWN + 1)


def _describe_origin(plan: Row) -> str:
    origin = f"the {plan['job']} forecast" if plan["scenario"] is None else f"the scenario {plan['scenario']!r}"
    return f"{origin} (hindsight)" if plan["is_hindsight"] else origin


def _format_gap(progress: Row) -> str | None:
    if not progress["planned_so_far"]:
        return None
    return f"{progress['actual_so_far'] / progress['planned_so_far'] - 1:+.1%}".replace("-", "\N{MINUS SIGN}")


def _format_reason(row: Row) -> str:
    return f"{row['reason']} ({row['author']})" if row["author"] else str(row["reason"])
