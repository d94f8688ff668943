"""The scenarios side by side with the issued forecast: their totals, their risks and what they would need booked."""

from datetime import date

import polars as pl

from parcelcast.report import day_charts, formats
from parcelcast.report.content import ChartSpec, Context, Section, Table, to_columns
from parcelcast.report.formats import amount, day
from parcelcast.report.issued import find_todays
from parcelcast.report.language import _, number
from parcelcast.report.risks import list_risks
from parcelcast.report.sections import resources
from parcelcast.report.sources import Sources

MAX_SCENARIOS_NAMED = 4


def section(sources: Sources) -> Section | None:
    """Build a table for each job that has scenarios, and a chart for the first."""
    jobs: list[Context] = []
    charts: dict[str, ChartSpec] = {}
    for job, today in find_todays(sources).items():
        sums = _read_with_issued(sources, job, "rollups", "scenario_rollups").filter(level="network")
        if not sums["scenario"].count():
            continue
        names = [None, *sums["scenario"].drop_nulls().unique().sort()]
        days = sums.filter(pl.col("start_date") > today, period="day").rename({"start_date": "date"}).sort("date")
        title = f"{formats.job_name(job)} · {formats.date_span(sums.filter(period='whole').row(0, named=True))}"
        jobs.append({"id": job, "title": title, "table": _compare(sources, job, today, names, sums)})
        if days.height and not charts:
            rows = days.select("date", "forecast", name=pl.col("scenario").fill_null(_title(None)))
            spec = day_charts.scenarios(
                days["date"].unique().sort().to_list(), sums["cutoff_date"][0], [_title(name) for name in names]
            )
            charts[f"scenarios-{job}"] = day_charts.with_rows(spec, to_columns(rows))
    return Section("scenarios", _("Scenarios"), {"jobs": jobs, "charts": list(charts)}, charts) if jobs else None


def headlines(sources: Sources, job: str) -> list[Context]:
    """Give each scenario's total against the issued forecast's, for a first screen."""
    totals = sources.scan("scenario_rollups").filter(job=job, level="network", period="whole").sort("scenario")
    return [
        {
            "name": row["scenario"],
            "total": formats.headline_amount(row["forecast"], row),
            "change": _format_change(row["forecast"], row["issued_forecast"]),
        }
        for row in totals.head(MAX_SCENARIOS_NAMED).collect().to_dicts()
    ]


def _compare(sources: Sources, job: str, today: date, names: list[str | None], sums: pl.DataFrame) -> Table:
    """Tabulate the scenarios across, after the issued forecast, whose name is None."""
    is_to_come = pl.col("date") > today
    capacities = _read_with_issued(sources, job, "capacity_outlook", "scenario_capacity").filter(is_to_come)
    needs = _read_with_issued(sources, job, "resource_needs", "scenario_resource_needs").filter(is_to_come)
    effects = sources.read("adjustment_effects").filter(job=job).sort("position")
    issued_reasons = effects.filter(pl.col("scenario").is_null())["reason"]
    columns = []
    for name in names:
        is_its_own = pl.col("scenario").eq_missing(name)
        reasons = effects.filter(is_its_own, ~pl.col("reason").is_in(issued_reasons.implode()))["reason"]
        columns.append(
            _describe_volumes(sums.filter(is_its_own), today)
            | _describe_risks(capacities.filter(is_its_own))
            | _describe_needs(needs.filter(is_its_own))
            | {_("Assumes"): "; ".join(reasons.unique(maintain_order=True))}
        )
    labels = dict.fromkeys(label for column in columns for label in column)
    rows = [[label, *(column.get(label) or "" for column in columns)] for label in labels]
    return Table([_("Scenario"), *map(_title, names)], [row for row in rows if any(row[1:])], 0)


def _describe_volumes(sums: pl.DataFrame, today: date) -> dict[str, str | None]:
    total = sums.filter(period="whole").row(0, named=True)
    days = sums.filter(pl.col("start_date") > today, period="day").sort("forecast", descending=True)
    return {
        _("Total"): amount(total["forecast"]),
        _("80% range"): formats.range_80(total),
        _("Against the issued forecast"): _format_change(total["forecast"], total["issued_forecast"]),
        _("Busiest day"): _date_figure(amount(days["forecast"][0]), days["start_date"][0]) if days.height else None,
    }


def _describe_risks(capacities: pl.DataFrame) -> dict[str, str | None]:
    if not capacities["capacity"].count():
        return {}
    risks = list_risks(capacities, ("level", "member"))
    worst = next(risks.filter(pl.col("backlog") > 0).iter_rows(named=True), None)
    shortfall = (
        None if worst is None else _date_figure(f"{amount(worst['backlog'])} · {worst['member']}", worst["date"])
    )
    return {_("Sites and groups at risk"): number(risks.height), _("Largest shortfall"): shortfall}


def _describe_needs(needs: pl.DataFrame) -> dict[str, str | None]:
    busiest = resources.list_busiest_days(resources.sum_over_members(needs)).drop_nulls("units_needed")
    return {
        _("Most to book: {resource}", resource=row["resource"]): _date_figure(resources.format_units(row), row["date"])
        for row in busiest.sort("resource").to_dicts()
    }


def _read_with_issued(sources: Sources, job: str, issued_table: str, scenario_table: str) -> pl.DataFrame:
    """Read a job's rows of the issued forecast, whose `scenario` is null, and of its scenarios."""
    tables = (sources.scan(name).filter(job=job) for name in (issued_table, scenario_table))
    return pl.concat(tables, how="diagonal_relaxed").collect()


def _title(scenario: str | None) -> str:
    return _("Issued forecast") if scenario is None else scenario


def _date_figure(figure: str | None, when: date) -> str:
    return f"{figure} · {day(when)}"


def _format_change(volume: float, issued: float | None) -> str | None:
    return formats.percent_change(volume / issued) if issued else None
