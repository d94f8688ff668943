"""Warn when exported tables are stale, or contradict each other."""

import logging
from collections.abc import Collection, Iterator
from dataclasses import replace
from pathlib import Path

from parcelcast.errors import listing
from parcelcast.pipeline.monitoring import describe_problems
from parcelcast.warehouse.catalog import PUBLISHED_MARTS, Table, published_tables
from parcelcast.warehouse.names import find_own_tables
from parcelcast.warehouse.publish import list_published_names
from parcelcast.warehouse.status import RESULTS, Status
from parcelcast.warehouse.workspace import Workspace

logger = logging.getLogger(__name__)

_FORECASTS = [command for command in RESULTS if command.startswith("forecast")]
_RECORDS = ("runs", "data_quality", "plans", *PUBLISHED_MARTS)
# The commands whose results a table shows, by the start of its name. The first that matches counts.
_COMMANDS_BY_PREFIX = {
    ("peak_backtest", "peak_track_record"): ["backtest peak"],
    ("peak_",): ["forecast peak"],
    ("daily_backtest",): ["backtest daily"],
    ("daily_",): ["forecast daily"],
    ("next_day_forecast",): ["forecast next-day"],
    ("next_day_",): ["backtest next-day"],
    ("monthly_backtest",): ["backtest monthly"],
    ("monthly_",): ["forecast monthly"],
    ("study_",): ["study"],
}
_DAYS_FORECAST_TWICE = """
select count(distinct date), any_value(peak.model), any_value(peak.cutoff_date),
    any_value(daily.model), any_value(daily.cutoff_date)
from results.peak_forecast_daily as peak inner join results.daily_forecast as daily using (site, date)
where (peak.model != daily.model or peak.cutoff_date != daily.cutoff_date) and peak.forecast != daily.forecast
"""


def warn_of_stale_tables(workspace: Workspace, status: Status, tables: Collection[str]) -> None:
    """Log a warning for each reason why these published tables should not be taken as current."""
    status = replace(status, failures=[each for each in status.failures if each.command not in ("export", "report")])
    own_tables = find_own_tables(list_published_names(workspace.folder))
    commands = {command for table in tables for command in _find_commands(own_tables.get(table))} & set(status.results)
    for problem in (*describe_problems(status, commands, tables), *_find_contradictions(workspace, status, commands)):
        logger.warning("%s", problem)


def warn_of_leftover_files(folder: Path, written: Collection[str]) -> None:
    """Log a warning if a folder of CSV files keeps tables from an earlier export beside those just written."""
    if left := [f"{name}.csv" for name in published_tables().keys() - written if (folder / f"{name}.csv").exists()]:
        logger.warning("%s also holds %s from an earlier export, which may disagree.", folder, listing(sorted(left)))


def _find_commands(table: Table | None) -> list[str]:
    """Return the commands whose results a table may show. None stands for a table of the user's."""
    if table is None:
        return _FORECASTS
    if table.name in _RECORDS or table.name.endswith("_history"):
        return []
    by_prefix = (commands for prefixes, commands in _COMMANDS_BY_PREFIX.items() if table.name.startswith(prefixes))
    return next(by_prefix, _FORECASTS)


def _find_contradictions(workspace: Workspace, status: Status, commands: Collection[str]) -> Iterator[str]:
    for command, result in status.results.items():
        if command in commands and result.is_hindsight and not result.staleness:
            yield (
                f"The result of `{command}` was made with --as-of, from volumes to {result.cutoff_date}, although "
                f"they are loaded to {status.last_date}."
            )
    if "forecast peak" in commands and "forecast daily" in commands:
        ((days, *origins),) = workspace.rows(_DAYS_FORECAST_TWICE)
        if days:
            yield (
                "The peak and the daily forecast disagree on {} days: one is by {} from volumes to {}, and the other "
                "by {} from volumes to {}. `parcelcast run --jobs peak,daily` renews both."
            ).format(days, *origins)
