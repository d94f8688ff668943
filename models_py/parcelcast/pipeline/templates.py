"""Export a forecast as a template of adjustments, for managers to overtype."""

from pathlib import Path

import polars as pl

from parcelcast.errors import ParcelcastError, UsageError, suggestion
from parcelcast.ingest.sites import tidy_name
from parcelcast.pipeline.common import PathName, as_path
from parcelcast.pipeline.outlooks import FORECAST_TABLES, PLANNED_JOBS
from parcelcast.report.adjustment_template import write_adjustment_template
from parcelcast.report.language import speaking
from parcelcast.warehouse.result_rows import read_rows
from parcelcast.warehouse.status import read_status
from parcelcast.warehouse.workspace import Workspace

TEMPLATE = "adjustments"


def export_template(
    workspace: Workspace,
    output: PathName | None,
    template: str | None,
    job: str | None,
    site: str | None,
    language: str | None,
) -> Path:
    """Write the coming days of a job's forecast as a grid of sites by days, and return the workbook's path.

    Args:
        workspace: The open workspace.
        output: A workbook or a folder. The default is adjustments.xlsx in the workspace.
        template: The template's name, which must be `adjustments`.
        job: `peak` or `daily`. The default is the peak job, unless only the daily job has a forecast.
        site: The one site to write, if not all of them.
        language: The language of the instructions, if not that of the settings.
    """
    if template != TEMPLATE:
        raise UsageError(f"The one template is `--template {TEMPLATE}`, which --job and --site go with.")
    if job not in (None, *PLANNED_JOBS):
        raise UsageError(f"A template is made from the job {' or '.join(PLANNED_JOBS)}, not from {job!r}.")
    path = _choose_path(workspace.folder if output is None else as_path(output))
    days = _read_coming_days(workspace, job)
    if site is not None:
        sites = days["site"].unique().to_list()
        if (site := tidy_name(site)) not in sites:
            raise ParcelcastError(f"The forecast has no site named {site!r}.{suggestion(site, sites)}")
        days = days.filter(site=site)
    path.parent.mkdir(parents=True, exist_ok=True)
    with speaking(language or workspace.settings.language):
        write_adjustment_template(path, days, read_status(workspace).is_synthetic)
    return path


def _choose_path(output: Path) -> Path:
    if output.is_dir() or not output.suffix:
        return output / f"{TEMPLATE}.xlsx"
    if output.suffix.lower() != ".xlsx":
        raise UsageError(f"A template is a workbook. End its name in .xlsx, or give a folder, not {output.name!r}.")
    return output


def _read_coming_days(workspace: Workspace, job: str | None) -> pl.DataFrame:
    with workspace.warehouse.connection(read_only=True) as db:
        for name in [job] if job else PLANNED_JOBS:
            days = read_rows(db, FORECAST_TABLES[name]).filter(pl.col("date") > pl.col("cutoff_date"))
            if days.height:
                return days.with_columns(job=pl.lit(name))
    command = f"parcelcast forecast {job or 'peak'}"
    raise ParcelcastError(f"There is no forecast to correct in {workspace.folder}. Make one with `{command}`.")
