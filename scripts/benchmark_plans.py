"""Replay a network's past peaks as plans: how often is a site flagged falsely, and do the booked units suffice?

    python scripts/benchmark_plans.py WORKSPACE

Each peak's plan is the forecast of `auto` from --lead-days before its window. The workspace's tables do not change.
"""

from datetime import date
from functools import partial
from pathlib import Path

import click
import polars as pl

from parcelcast import defaults
from parcelcast.engine.fold import KEY
from parcelcast.engine.intervals import BOUNDS
from parcelcast.engine.progress import track_progress
from parcelcast.jobs import peak, steps
from parcelcast.pipeline.running import running
from parcelcast.warehouse.features import Request

DEPARTURES = (0.7, 0.8, 0.9, 1.1, 1.2, 1.3)
EVENINGS_SHOWN = (2, 5, 12)


@click.command(help=__doc__)
@click.argument("workspace", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--last", default=6, show_default=True, help="How many complete peaks to replay.")
@click.option("--lead-days", default=14, show_default=True, help="Days from each plan's cutoff to its window.")
def main(workspace: Path, last: int, lead_days: int) -> None:
    with running(peak.JOB, workspace, None, "benchmark", publish=False) as current:
        inputs = current.read_inputs([defaults.MODEL], [Request("peak", lead_days=lead_days, last_peaks=last)])
        inputs, folds = current.build_past_folds(
            inputs, partial(peak.build_backtest_folds, lead_days=lead_days, last=last)
        )
        actuals, replays = peak.JOB.select_actuals(inputs), []
        for fold in folds:
            results = steps.forecast(peak.JOB, inputs.as_known_at(fold.cutoff_date), fold, defaults.MODEL)
            days = results.tables["forecast_distributions"].join(results.days.select(*KEY, *BOUNDS), on=KEY)
            days = days.join(actuals, on=KEY, how="left").sort(KEY)
            replays += [replay_peak(days, fold.seed, factor) for factor in (1.0, *DEPARTURES)]
        resource_scores = steps.backtest(peak.JOB, inputs, folds, [defaults.MODEL]).tables["resource_scores"]

    evenings = pl.concat(replays)
    with pl.Config(tbl_rows=-1, tbl_cols=-1, tbl_width_chars=160, tbl_hide_column_data_types=True, float_precision=1):
        click.echo(count_flags(evenings))
        click.echo(count_detections(evenings))
        if resource_scores.height:
            click.echo(resource_scores.filter(level="network").drop("model", "level", "member", "is_sum"))


def replay_peak(days: pl.DataFrame, seed: int, factor: float) -> pl.DataFrame:
    """Return each site's progress on each evening of one peak, and whether its flag proved false.

    A flag is false unless the site's total over the whole window ended beyond its 80% range, on the side of the flag.
    The actual volumes are multiplied by `factor`, to make a departure that is known to be real.
    """
    days = days.with_columns(pl.col("actual") * factor, planned="forecast", latest_forecast="forecast")

    def track_until(today: date) -> pl.DataFrame:
        known = days.with_columns(pl.when(pl.col("date") <= today).then("actual"))
        return track_progress(known, None, today, seed).filter(level="site").with_columns(today=today)

    evenings = pl.concat(map(track_until, days["date"].unique().sort()))
    actual = pl.col("actual_so_far")
    is_above, is_below = actual > pl.col("upper_80_so_far"), actual < pl.col("lower_80_so_far")
    side = pl.when(is_above).then(pl.lit("above")).when(is_below).then(pl.lit("below"))
    return evenings.with_columns(
        peak=pl.lit(days["peak"][0]),
        is_false=pl.col("flag").is_not_null() & pl.col("flag").ne_missing(side.last().over("member")),
        factor=factor,
        evening=pl.col("today").rank("dense"),
    )


def count_flags(evenings: pl.DataFrame) -> pl.DataFrame:
    """Count the site-evenings of each real peak that were out of range, flagged, and flagged falsely."""
    real = evenings.filter(factor=1.0)
    return (
        pl.concat([real, real.with_columns(peak=pl.lit("all"))])
        .group_by("peak", maintain_order=True)
        .agg(
            site_evenings=pl.len(),
            outside_80=(~pl.col("actual_so_far").is_between("lower_80_so_far", "upper_80_so_far")).sum(),
            outside_95=(~pl.col("actual_so_far").is_between("lower_95_so_far", "upper_95_so_far")).sum(),
            flagged=pl.col("flag").count(),
            falsely=pl.sum("is_false"),
        )
    )


def count_detections(evenings: pl.DataFrame) -> pl.DataFrame:
    """Give the % of sites that stood flagged on some evenings of the window, under each made-up departure."""
    shares = {f"day_{day}": 100 * pl.col("flag").is_not_null().filter(evening=day).mean() for day in EVENINGS_SHOWN}
    return evenings.filter(pl.col("factor") != 1).group_by("factor").agg(**shares).sort("factor")


if __name__ == "__main__":
    main()
