"""Give a forecast its distribution, from the errors that its forecaster made on earlier folds."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import polars as pl

from parcelcast.engine.fold import KEY, Fold, Forecaster, Need
from parcelcast.engine.intervals import BOUNDS
from parcelcast.engine.issuing import Issued, Named, append_note
from parcelcast.engine.uncertainty.distribution import UNADJUSTED, describe_with_error_model, describe_with_own_bounds
from parcelcast.engine.uncertainty.error_model import ErrorModel
from parcelcast.engine.uncertainty.past_errors import collect_past_errors, select_conditions

NO_EARLIER_FOLD = "No earlier forecast could be checked against the volumes, so the range is a wide guess."

# A possible step lasts about this often, unless the fold gives a chance of its own.
STEP_CHANCE = 0.35
# A site counts whole items if this share of its latest volumes are whole numbers. Filled days need not be.
WHOLE_NUMBER_SHARE, RECENT_VOLUMES = 0.9, 100


@dataclass(frozen=True)
class Calibration:
    """Calibrates one job's forecasts. Each day is given the errors of the forecaster that really made it."""

    find_folds: Callable[[Fold, Forecaster], Sequence[Fold]]
    """This returns the earlier folds on which a forecaster's errors are measured for a given fold."""
    fallbacks: Named

    def needs(self, issued: Issued, forecaster: Forecaster) -> list[Need]:
        """List the fits that `calibrate` will ask for, so that all can run side by side beforehand."""
        is_made_by_the_forecaster = pl.col("fallback").is_null() & ~_has_own_bounds(issued)
        if issued.past_errors is not None or issued.days.filter(is_made_by_the_forecaster).is_empty():
            return []
        return [need for earlier in self.find_folds(issued.fold, forecaster) for need in forecaster.needs(earlier)]

    def calibrate(self, issued: Issued, forecaster: Forecaster, with_ordinary_scale: bool = False) -> Issued:
        """Add the distribution's parameters to an issued forecast's days, in place of any bounds that it came with.

        An adjustment that sets a day needs the site's `ordinary_scale`. A forecaster's own bounds do not show it, so
        `with_ordinary_scale` measures it for their days on the last fallback, which needs no fit.
        """
        fold = issued.fold
        days = issued.days.drop("known_volume").join(select_conditions(fold), on=KEY, maintain_order="left")

        parts = []
        for (fallback,), rows in days.filter(~_has_own_bounds(issued)).partition_by("fallback", as_dict=True).items():
            if fallback is None and issued.past_errors is not None:
                model = ErrorModel.fit(issued.past_errors)
            else:
                model = self._fit_error_model(fold, forecaster if fallback is None else self.fallbacks[fallback])
            described = describe_with_error_model(rows, model)
            parts.append(described if model.folds else append_note(described, pl.lit(NO_EARLIER_FOLD)))
        if (rows := days.filter(_has_own_bounds(issued))).height:
            if with_ordinary_scale:
                model = self._fit_error_model(fold, list(self.fallbacks.values())[-1])
                rows = rows.with_columns(model.predict(rows)["ordinary_scale"])
            parts.append(describe_with_own_bounds(rows))

        days = pl.concat(parts, how="diagonal_relaxed").drop(*BOUNDS, "error_factor", strict=False).sort(KEY)
        days = days.join(_find_counting_sites(fold), on="site", how="left", maintain_order="left").with_columns(
            pl.col("is_count").fill_null(False), pl.col("alternative_chance").fill_null(STEP_CHANCE), **UNADJUSTED
        )
        return replace(issued, days=days, past_errors=None)

    def _fit_error_model(self, fold: Fold, forecaster: Forecaster) -> ErrorModel:
        forecasts = [
            (earlier, forecaster.forecast(earlier).days.select(*KEY, "forecast"))
            for earlier in self.find_folds(fold, forecaster)
        ]
        return ErrorModel.fit(collect_past_errors(fold, forecasts))


def _has_own_bounds(issued: Issued) -> pl.Expr:
    return pl.col("upper_95").is_not_null() if "upper_95" in issued.days.columns else pl.lit(False)


def _find_counting_sites(fold: Fold) -> pl.DataFrame:
    """Tell whether each site's volumes are whole numbers, as parcels are and kilograms are not."""
    is_whole = (pl.col("volume").filter(pl.col("volume") > 0).tail(RECENT_VOLUMES) % 1) == 0
    return fold.volumes.group_by("site").agg(is_count=is_whole.mean() >= WHOLE_NUMBER_SHARE)
