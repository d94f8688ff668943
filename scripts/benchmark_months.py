"""Compare the monthly job with the daily job's sums over the same months, from cutoffs in the middle of a month.

    python scripts/benchmark_months.py volumes.csv --country KR

It prints the WAPE of each site's monthly totals, by the months ahead. Month 0 is the one that is under way, for which
the daily job has the loaded days and the monthly model has only the months before.
"""

from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory

import click
import polars as pl

import parcelcast
from parcelcast import defaults
from parcelcast.engine.fold import KEY, Fold
from parcelcast.engine.issuing import issue
from parcelcast.engine.runner import fit_all
from parcelcast.engine.store import FitStore
from parcelcast.jobs import daily, monthly, monthly_folds
from parcelcast.jobs.job import Inputs, Job
from parcelcast.pipeline.running import recorded_run
from parcelcast.warehouse.features import Request, refresh_features
from parcelcast.warehouse.marts import loaded_span, read_marts

CUTOFF_DAY = 15
MONTH_DAYS = 31


@click.command(help=__doc__)
@click.argument("file", type=click.Path(path_type=Path))
@click.option("--country", help="Give this or --settings.")
@click.option("--settings", type=click.Path(exists=True, path_type=Path), help="A parcelcast.toml.")
@click.option("--cutoffs", "count", default=12, show_default=True, help="The number of cutoffs, a month apart.")
@click.option("--months", default=6, show_default=True, help="The most months ahead.")
def main(file: Path, country: str | None, settings: Path | None, count: int, months: int) -> None:
    with TemporaryDirectory() as folder:
        if settings:
            Path(folder, "parcelcast.toml").write_bytes(settings.read_bytes())
        try:
            parcelcast.load(file, country=country, workspace=folder)
            forecasts = forecast_both_ways(Path(folder), count, months)
        except parcelcast.ParcelcastError as error:
            raise click.ClickException(str(error)) from None

    errors = {
        job: 100 * (pl.col(job) - pl.col("actual")).abs().sum() / pl.sum("actual") for job in ("daily", "monthly")
    }
    click.echo(f"{'Months ahead':14}{'Daily job':>10}{'Monthly model':>15}")
    for ahead, by_day, by_month in forecasts.group_by("ahead").agg(**errors).sort("ahead").rows():
        click.echo(f"{ahead:<14}{by_day:10.1f}{by_month:15.1f}")


def forecast_both_ways(folder: Path, count: int, months: int) -> pl.DataFrame:
    """Return each site and complete month that both jobs forecast, with `ahead`, `daily`, `monthly` and `actual`."""
    days = MONTH_DAYS * (months + 1) - CUTOFF_DAY
    with recorded_run(folder, "build") as run:
        first_date, last_date = loaded_span(run.workspace)
        starts = pl.date_range(first_date.replace(day=1), last_date, "1mo", eager=True)
        cutoffs = [start.replace(day=CUTOFF_DAY) for start in starts[:-months].tail(count)]
        requests = [Request("daily", cutoff, days=days) for cutoff in cutoffs]
        refresh_features(run, [*daily.JOB.folders, *monthly.JOB.folders], requests)
        frames = read_marts(run.workspace, daily.JOB.marts | monthly.JOB.marts)
        inputs = Inputs(frames, run.workspace.settings, FitStore())

    actuals = monthly.JOB.select_actuals(inputs).drop_nulls("actual")
    forecasts = [
        forecast_from(inputs, cutoff, fold, months).join(actuals, on=KEY)
        for cutoff, fold in zip(cutoffs, daily.build_folds(inputs, cutoffs, days), strict=True)
    ]
    return pl.concat(forecasts)


def forecast_from(inputs: Inputs, cutoff_date: date, daily_fold: Fold, months: int) -> pl.DataFrame:
    """Forecast the running month and some more with both jobs."""
    is_so_far = pl.col("date").is_between(cutoff_date.replace(day=1), cutoff_date)
    loaded = inputs.frames["site_days"].filter(is_so_far).select(*KEY, forecast="loaded_volume")
    days = pl.concat([loaded, forecast(daily.JOB, inputs, daily_fold)])
    sums = days.group_by("site", pl.col("date").dt.month_start()).agg(daily=pl.sum("forecast"))
    monthly_fold = monthly_folds.build_forecast_fold(inputs, months + 1, cutoff_date, last_date=cutoff_date)
    ahead = 12 * (pl.col("date").dt.year() - cutoff_date.year) + pl.col("date").dt.month() - cutoff_date.month
    by_month = forecast(monthly.JOB, inputs, monthly_fold).select(*KEY, monthly="forecast", ahead=ahead)
    return by_month.join(sums, on=KEY)


def forecast(job: Job, inputs: Inputs, fold: Fold) -> pl.DataFrame:
    """Return the default model's point forecasts of a fold."""
    model = job.get_forecaster(inputs, defaults.MODEL)
    fit_all(model.needs(fold))
    return issue(fold, defaults.MODEL, model, job.fallbacks).days.select(*KEY, "forecast")


if __name__ == "__main__":
    main()
