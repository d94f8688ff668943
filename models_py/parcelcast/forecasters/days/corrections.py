"""Correct the regressions' level and weekly pattern, with as much season, trend and memory as each site has earned.

The regressions hold those back equally at every site. Here they are forecast again by smoothing, from the volumes with
the regressions' calendar effects divided out, and each site's own past errors set their strengths.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from math import ceil
from typing import Self

import numpy as np

from parcelcast.forecasters.days.panel import Panel
from parcelcast.forecasters.days.regression import WITH_SEASON, WITHOUT_SEASON, Fit
from parcelcast.learners.base import Array, Flags
from parcelcast.learners.smoothing import YEAR_WEEKS, LevelForecast, forecast_levels
from parcelcast.learners.weekday_shares import forecast_weekday_factors

MIN_WEEKS = 20
# The regressions' own level keeps this share where the smoothing has no skill, and none at `FULL_TRUST_SKILL`.
REGRESSION_SHARE, FULL_TRUST_SKILL = 0.5, 0.4
RECENT_DAYS = 28
# A trend or a season is a habit worth naming if it saved this share of the site's past errors, and if the trend makes
# this much of a difference in a year, or the site's own season has this much of the weight.
HABIT_SKILL, HABIT_YEARLY_FACTOR, HABIT_SEASON_WEIGHT = 0.25, 1.25, 0.9


@dataclass(frozen=True)
class Corrections:
    """Factors on the regressions' forecast, by site and day. They are 1 on past days."""

    of_level: Array
    of_weekdays: Array
    level_path: Array
    """This is the corrected level and season, relative to the last four weeks."""
    yearly_growth: Array
    """Each site has the factor by which its trend changes it in a year, or 1 if it has no clear trend."""
    has_own_season: Flags
    has_weekday_step: Flags

    @classmethod
    def estimate(cls, panel: Panel, fits: Sequence[Fit]) -> Self:
        """Estimate the corrections to the geometric mean of some regressions."""
        expected, with_season, without_season = (
            np.prod([fit.predict(families) for fit in fits], axis=0) ** (1 / len(fits))
            for families in (None, WITH_SEASON, WITHOUT_SEASON)
        )
        if panel.past.stop < 7 * MIN_WEEKS:
            ones = np.ones_like(expected)
            never = np.zeros(len(ones), dtype=bool)
            return cls(ones, ones, ones, ones[:, 0], never, never)

        on_usual_days, smoothing = _correct_level(panel, expected, with_season)
        # The terms of peaks and holidays were fitted together with the regressions' season, so their days keep it.
        on_unusual_days, _ = _correct_level(panel, expected, without_season)
        of_level = np.where(panel.days["is_unusual_day"], on_unusual_days, on_usual_days)
        recent_level = with_season[:, panel.past][:, -RECENT_DAYS:].mean(axis=1, keepdims=True)
        of_weekdays, has_weekday_step = _correct_weekdays(panel, expected)

        has_skill = smoothing.skill > HABIT_SKILL
        growth = smoothing.weekly_growth * YEAR_WEEKS
        return cls(
            of_level=of_level,
            of_weekdays=of_weekdays,
            level_path=of_level * with_season / recent_level,
            yearly_growth=np.exp(growth * (has_skill & (np.abs(growth) > np.log(HABIT_YEARLY_FACTOR)))),
            has_own_season=has_skill & (smoothing.own_season_weight > HABIT_SEASON_WEIGHT),
            has_weekday_step=has_weekday_step,
        )


def _correct_level(panel: Panel, expected: Array, replaced_terms: Array) -> tuple[Array, LevelForecast]:
    """Forecast by smoothing the part of `expected` that `replaced_terms` make up, and return the factors on it."""
    volumes, exposures = (
        _split_into_weeks(panel, each).sum(axis=1) for each in (panel.volumes, expected / replaced_terms)
    )
    coming_days = panel.days.height - panel.past.stop
    # With one week more than is needed, the last days are interpolated like any others.
    weeks_ahead = ceil(coming_days / 7) + 1
    smoothing = forecast_levels(volumes, exposures, weeks_ahead)

    middle_days = 7 * np.arange(weeks_ahead) + 3
    interpolation = np.array([np.interp(range(coming_days), middle_days, unit) for unit in np.eye(weeks_ahead)])
    ratios = smoothing.levels @ interpolation / replaced_terms[:, panel.past.stop :]
    share = 1 - REGRESSION_SHARE * (1 - smoothing.skill[:, None] / FULL_TRUST_SKILL).clip(min=0)
    return _pad_past(panel, 1 + share * (ratios - 1)), smoothing


def _correct_weekdays(panel: Panel, expected: Array) -> tuple[Array, Flags]:
    """Return the factors on the weekly pattern of `expected`, and whether each site's week has had a step."""
    is_usual = ~panel.days["is_unusual_day"].to_numpy()[panel.past]
    volumes, pattern = (_split_into_weeks(panel, each[:, panel.past] * is_usual) for each in (panel.volumes, expected))
    coming_days = panel.days.height - panel.past.stop
    factors, has_step = forecast_weekday_factors(volumes, pattern, weeks_ahead=ceil(coming_days / 7))
    return _pad_past(panel, factors.swapaxes(1, 2).reshape(len(factors), -1)[:, :coming_days]), has_step


def _split_into_weeks(panel: Panel, values: Array) -> Array:
    """Arrange past values by site, weekday and week, in whole weeks up to the cutoff. Unknown days have 0."""
    weeks = panel.past.stop // 7
    known = np.where(np.isfinite(panel.volumes), values[:, panel.past], 0)
    return known[:, -7 * weeks :].reshape(len(values), weeks, 7).swapaxes(1, 2)


def _pad_past(panel: Panel, coming_factors: Array) -> Array:
    return np.pad(coming_factors, [(0, 0), (panel.past.stop, 0)], constant_values=1)
