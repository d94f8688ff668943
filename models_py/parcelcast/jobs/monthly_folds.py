"""Build the folds of the monthly job. A month's `date` is its first day, and a cutoff is the last day of a month."""

import logging
from datetime import date, timedelta

import polars as pl

from parcelcast.engine.fold import KEY, Fold
from parcelcast.engine.marts import Marts
from parcelcast.errors import ParcelcastError, listing
from parcelcast.jobs.job import Inputs

logger = logging.getLogger(__name__)

MARTS: dict[str, str | None] = {
    "monthly_day_mix": "date",
    "monthly_calendar": None,
    "calendar_days": None,
    "driver_values": "known_on",
}
ONE_STEP = "one_step"  # This is the name of a fold whose months are each forecast from the month before.

TEST_SHARE, MAX_TEST_MONTHS = 0.25, 24  # The paper tests on 21 months of 84.
MIN_TRAINING_MONTHS = 3
# A model without a distribution of its own is calibrated on up to this many folds, each of up to a year.
CALIBRATION_FOLDS, CALIBRATION_MONTHS = 2, 12
# A month that looks only part over is the first of a lasting drop with this chance, which only the 95% range covers.
DROP_CHANCE = 0.06

_DAY_BEFORE = pl.col("date").dt.offset_by("-1d")
_IS_PARTIAL = pl.col("suspicion").eq_missing("partial_month")


def build_forecast_fold(inputs: Inputs, months: int, as_of: date | None, last_date: date | None = None) -> Fold:
    """Build the fold of some `months` to come, forecast from the last complete one that had ended by `as_of`.

    `last_date` is the last loaded day of daily volumes. With it, the months start with the one that holds the day after
    it or after `as_of`, even if those just before that are incomplete.
    """
    ended = _list_loaded_months(inputs).filter(pl.col("end_date") <= (as_of or date.max))
    if last_date is not None:
        # A month that has days left is over only if no site is expected to work on any of them.
        awaited = inputs.frames["monthly_features"].filter(
            "is_active", pl.col("loaded_volume").is_null(), pl.col("end_date") > last_date
        )
        ended = ended.join(awaited, on="date", how="anti", maintain_order="left")
    if ended.is_empty():
        cure = f"by --as-of {as_of}. Choose a later date" if as_of else f"by {last_date}. Load more history"
        raise ParcelcastError(f"No loaded month had ended {cure}.")
    cutoff_date = ended["end_date"][-1]
    passed_date = cutoff_date if last_date is None else max(cutoff_date, min(last_date, as_of or date.max))
    coming = _list_months(inputs).filter(pl.col("end_date") > passed_date).head(months)
    if coming.is_empty():
        raise ParcelcastError(
            f"No site has had volume in the two years to {passed_date}, so there is nothing to forecast from. Load "
            "recent volumes, or choose another --as-of."
        )
    return _require_open_sites(inputs, build_fold(inputs, coming["date"], cutoff_date=cutoff_date))


def build_backtest_fold(inputs: Inputs, test_months: int | None, one_step: bool) -> Fold:
    """Build one fold of the last `test_months`. With `one_step` its model sees each new month, as an input only."""
    loaded = _list_loaded_months(inputs)
    test_months = test_months or min(max(round(TEST_SHARE * loaded.height), 1), MAX_TEST_MONTHS)
    if loaded.height < test_months + MIN_TRAINING_MONTHS:
        raise ParcelcastError(
            f"Testing on {test_months} of the months needs {MIN_TRAINING_MONTHS} more to learn from, and "
            f"{loaded.height} are complete. Lower --test-months, or load more history."
        )
    return _require_open_sites(inputs, build_fold(inputs, loaded["date"].tail(test_months), one_step))


def find_calibration_folds(inputs: Inputs, fold: Fold) -> list[Fold]:
    """Return folds that follow one another up to the cutoff, and leave half of the history to learn from."""
    months = fold.volumes["date"].unique().sort()
    length = min(CALIBRATION_MONTHS, len(months) // (2 * CALIBRATION_FOLDS))
    runs = [months.tail(back * length).head(length) for back in range(CALIBRATION_FOLDS, 0, -1)] if length else []
    folds = [build_fold(inputs, run, one_step=fold.name == ONE_STEP) for run in runs]
    return [earlier for earlier in folds if earlier.days.height]


def build_fold(inputs: Inputs, months: pl.Series, one_step: bool = False, cutoff_date: date | None = None) -> Fold:
    """Build a fold of some months, for the sites that are open at the cutoff: by default, just before the first.

    Each row's `volumes` are the site's months up to that row's cutoff, as `monthly_features` restates them.
    """
    features = inputs.frames["monthly_features"]
    cutoff_date = cutoff_date or months[0] - timedelta(1)
    targets = months.to_frame().with_columns(cutoff_date=_DAY_BEFORE if one_step else pl.lit(cutoff_date))
    open_sites = features.filter("is_active", "has_history", end_date=cutoff_date).select("site")
    histories = features.join(open_sites, on="site").select(
        "site",
        "volumes",
        "alternative_factor",
        cutoff_date="end_date",
        alternative_chance=pl.when(_IS_PARTIAL).then(DROP_CHANCE),
        open_day_volume=pl.col("volumes").list.tail(CALIBRATION_MONTHS).list.mean(),
    )
    days = features.select(*KEY, "first_month", "month_number", "known_volume").join(targets, on="date")
    days = days.join(histories, on=["site", "cutoff_date"]).sort(KEY)
    days = days.with_columns(
        days_ahead=(pl.col("date") - pl.col("cutoff_date")).dt.total_days(), step=pl.col("date").rank("dense")
    )

    usable_from = pl.col("end_date") + pl.duration(days=_IS_PARTIAL.cast(pl.Int32))
    training_months = features.select(*KEY, "volume", usable_from=usable_from).drop_nulls("volume")
    known_on = {name: column for name, column in MARTS.items() if name in inputs.frames}
    frames = {**inputs.frames, "training_months": training_months}
    marts = Marts.of(frames, known_on | {"training_months": "usable_from"})
    name = ONE_STEP if one_step else f"{len(months)}_months"
    return Fold(
        name, cutoff_date, months[0], months[-1], days, marts, inputs.settings.seed, inputs.fits, "training_months"
    )


def _require_open_sites(inputs: Inputs, fold: Fold) -> Fold:
    """Warn of each site that the fold leaves out, and refuse a fold that has none."""
    sites = inputs.frames["monthly_features"].filter(end_date=fold.cutoff_date).sort("site")
    for is_left_out, reason in (
        (~pl.col("is_active"), "A site with no volume for 3 months counts as closed."),
        (pl.col("is_active") & ~pl.col("has_history"), "A site needs a complete month with volume."),
    ):
        if left_out := sites.filter(is_left_out)["site"].to_list():
            logger.warning("Not forecast: %s. %s", listing(left_out), reason)
    if fold.days.is_empty():
        raise ParcelcastError(
            f"No open site has a complete month with volume by {fold.cutoff_date}. Load more history."
        )
    return fold


def _list_months(inputs: Inputs) -> pl.DataFrame:
    return inputs.frames["monthly_features"].select("date", "end_date").unique().sort("date")


def _list_loaded_months(inputs: Inputs) -> pl.DataFrame:
    """List the months from the first that is complete at some site to the last."""
    complete = inputs.frames["monthly_features"].drop_nulls("loaded_volume")["date"].sort()
    if complete.is_empty():
        raise ParcelcastError(
            "No month is complete: each has unreported days, or no volume. Load the missing days, with 0 where a "
            "site was shut, or load monthly totals into another workspace."
        )
    return _list_months(inputs).filter(pl.col("date").is_between(complete[0], complete[-1]))
