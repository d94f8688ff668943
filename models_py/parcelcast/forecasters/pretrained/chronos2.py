"""`chronos2`: the pretrained model as a forecaster of the peak, the daily and the next-day job."""

from dataclasses import dataclass
from datetime import timedelta

import polars as pl

from parcelcast.config import Chronos2Settings
from parcelcast.engine.fold import DAYS, KEY, Fold, Forecast, Need
from parcelcast.engine.marts import Marts
from parcelcast.engine.runner import get_fit
from parcelcast.forecasters.days.spans import MARTS
from parcelcast.forecasters.pretrained.weights import identify_weights
from parcelcast.forecasters.pretrained.zero_shot import FIGURES, NO_DAYS, ZeroShot

# The network reads days in patches of 16, and its cost grows with their number. This is a little over three years.
CONTEXT_DAYS = 1120
# The network's figure for a day depends on how far it is asked to look. So it is only ever asked for these horizons,
# and each day is taken from the shortest that reaches it. The calendar always reaches as far as the longest.
HORIZONS = (64, 400, 720)
# The next-day backtest needs a pass for each day, so the context is shorter. It still shows last year's holidays.
NEXT_DAY_CONTEXT_DAYS, NEXT_DAY_HORIZON = 384, 16

UNSERVED = f"Chronos-2 needs some reported volume, and forecasts only the {HORIZONS[-1]} days after the cutoff."


@dataclass(frozen=True)
class Chronos2:
    """Forecasts a run of days from one cutoff."""

    settings: Chronos2Settings

    reads = (DAYS, *MARTS)

    def needs(self, fold: Fold) -> list[Need]:
        weights = identify_weights(self.settings)
        site_columns = pl.selectors.by_name(fold.marts["fold_sites"].columns, require_all=False)
        sites = fold.days.select(site_columns.exclude("fold")).unique("site").sort("site")
        days_ahead = fold.days.select((pl.col("date") - fold.cutoff_date).dt.total_days()).to_series()
        return [
            ZeroShot(weights, CONTEXT_DAYS, horizon, True).request(fold, fold.cutoff_date, sites, fold.marts)
            for shorter, horizon in zip((0, *HORIZONS), HORIZONS, strict=False)
            if days_ahead.is_between(shorter + 1, horizon).any()
        ]

    def forecast(self, fold: Fold) -> Forecast:
        parts = [NO_DAYS]
        for request, model in self.needs(fold):
            horizon = (request.end_date - fold.cutoff_date).days
            shorter = max(each for each in (0, *HORIZONS) if each < horizon)
            parts.append(get_fit(request, model)["days"].filter(pl.col("date") > fold.cutoff_date + timedelta(shorter)))
        return _apply_known_days(fold.days.join(pl.concat(parts), on=KEY, how="left", maintain_order="left"), fold)


@dataclass(frozen=True)
class NextDayChronos2:
    """Forecasts each of a fold's rows from the row's own cutoff, with the inputs as they stood then."""

    settings: Chronos2Settings

    def needs(self, fold: Fold) -> list[Need]:
        model = ZeroShot(identify_weights(self.settings), NEXT_DAY_CONTEXT_DAYS, NEXT_DAY_HORIZON, False)
        frames = {
            "training_days": fold.marts["input_volumes"],
            "driver_values": fold.marts["input_drivers"],
            "calendar_days": fold.marts["calendar_days"],
        }
        marts = Marts.of(frames, {name: MARTS[name] for name in frames})
        sites = fold.days.select("cutoff_date", "site").unique().sort("cutoff_date", "site")
        return [
            model.request(fold, cutoff_date, own, marts)
            for (cutoff_date,), own in sites.partition_by("cutoff_date", as_dict=True).items()
        ]

    def forecast(self, fold: Fold) -> Forecast:
        parts = [NO_DAYS.with_columns(cutoff_date=pl.lit(None, pl.Date))]
        parts += [get_fit(*need)["days"].with_columns(cutoff_date=need[0].cutoff_date) for need in self.needs(fold)]
        days = fold.days.join(pl.concat(parts), on=["cutoff_date", *KEY], how="left", maintain_order="left")
        return _apply_known_days(days, fold)


def _apply_known_days(days: pl.DataFrame, fold: Fold) -> Forecast:
    """Give elapsed, closed and shut days their volume with no range, and leave the unserved days to the fallbacks."""
    known = pl.coalesce("known_volume", pl.when("is_shut").then(0.0))
    days = days.select(*KEY, *(pl.coalesce(known, name).alias(name) for name in FIGURES))
    unserved = days.filter(pl.col("forecast").is_null(), pl.col("date") >= fold.start_date)
    return Forecast(days.drop_nulls("forecast"), dict.fromkeys(unserved["site"], UNSERVED))


CHRONOS2, NEXT_DAY_CHRONOS2 = Chronos2(Chronos2Settings()), NextDayChronos2(Chronos2Settings())
