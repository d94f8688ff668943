"""Fit level, trend, season and calendar to the network, and then to each site's difference from it.

A site's terms are shrunk towards the network's, so a site with little history takes the network's shape. A penalty is
in days of evidence: a term seen on that many average days gets half of its estimated effect. A day is worth less
where the volumes are noisy, so the penalties of the calendar terms grow with the noise.
"""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from parcelcast.forecasters.days.calendar_terms import Terms
from parcelcast.forecasters.days.panel import HISTORY_DAYS, Panel
from parcelcast.learners.base import Array
from parcelcast.learners.poisson import LOG_LIMITS, HuberThreshold, PoissonRidge

YEAR_DAYS = 365
INTERCEPT_PENALTY, WEEKDAY_PENALTY, TREND_PENALTY = 0.001, 0.01, 10.0
# The trend is damped, so that however far ahead, it adds no more than this many days' growth.
TREND_DAMPING_DAYS = 180
# The level may change at these numbers of days before the cutoff: weekly at first, and more rarely further back.
LEVEL_CHANGE_AGES = np.array([*range(7, 92, 7), *range(112, 365, 28), *range(420, HISTORY_DAYS, 56)])
# A change that is more recent than this may be a blip, however large it is.
MIN_STEP_AGE = 14
SEASONAL = ("season", "week_of_year")
# With a shorter history a wandering level can pass for a season, so the seasonal terms are penalised more.
SEASONS_CLEAR_AFTER_DAYS = 1000
# The bias correction caps each site's volumes at this quantile.
BIAS_CORRECTION_QUANTILE = 0.99
INDEX_ITERATIONS = 5
# The penalties hold as they are written where a day typically differs by this share from the week before.
TYPICAL_NOISE = 0.1
PENALTY_FACTOR_LIMITS = (0.6, 4)

WITHOUT_SEASON = ("intercept", "trend", "level_change")
WITH_SEASON = (*WITHOUT_SEASON, *SEASONAL)
LEVEL = (*WITHOUT_SEASON, "season")
ORDINARY = (*LEVEL, "weekday", "day_of_month")


class _Block(NamedTuple):
    """One family's columns of the design matrix, with their penalties."""

    family: str
    terms: NDArray[np.floating]
    network_penalty: float | Array
    site_penalty: float | Array


@dataclass(frozen=True)
class Fit:
    """A fitted regression, with a row of coefficients and a size for each site."""

    design: Terms
    families: NDArray[np.str_]
    coefficients: Array
    sizes: Array

    def predict(self, families: Collection[str] | None = None) -> Array:
        """Predict volumes by site and day, from all the terms or from some families alone."""
        is_used = np.isin(self.families, list(families)) if families else np.ones(len(self.families), dtype=bool)
        linear = self.coefficients[:, is_used] @ self.design[:, is_used].T
        return np.asarray(self.sizes * np.exp(linear.clip(*LOG_LIMITS)))

    def predict_level(self) -> Array:
        """Predict the mean day of an ordinary week, by site and day."""
        weekdays = np.exp(self.coefficients[:, self.families == "weekday"])
        return np.asarray(self.predict(LEVEL) * weekdays.mean(axis=1, keepdims=True))


@dataclass(frozen=True)
class Regression:
    """The settings of a ridge Poisson regression."""

    penalties: Mapping[str, float]
    """The network has a penalty for each family of calendar terms that is used."""
    site_shrinkage: float
    """A site's penalties are this multiple of the network's."""
    network_level_penalty: float
    """This penalises a change over four weeks. It is above a site's, since dips that every site shares mostly pass."""
    site_level_penalty: float
    half_life_days: float
    outliers: HuberThreshold | None

    def fit(self, panel: Panel, calendar: Mapping[str, Terms]) -> Fit:
        """Fit the network's index, and then each site with the network's fit as its offset."""
        past = panel.past
        weights = np.isfinite(panel.volumes) * 0.5 ** (panel.ages[past] / self.half_life_days)
        volumes = np.nan_to_num(panel.volumes)
        index, sizes = _estimate_network_index(volumes, weights)

        blocks = list(self._build_blocks(panel, calendar))
        design = np.hstack([block.terms for block in blocks], dtype=np.float32)
        families, network_penalties, site_penalties = (
            np.concatenate([np.broadcast_to(getattr(block, field), block.terms.shape[1]) for block in blocks])
            for field in ("family", "network_penalty", "site_penalty")
        )
        steps = (families == "level_change") & (design[panel.ages < MIN_STEP_AGE].sum(axis=0) == 0)
        factors = _measure_noise(panel.volumes)[:, None] / TYPICAL_NOISE
        factors = np.where(np.isin(families, [*WITH_SEASON, "weekday"]), 1, factors.clip(*PENALTY_FACTOR_LIMITS))
        network_penalties, site_penalties = network_penalties * np.median(factors, axis=0), site_penalties * factors

        network = PoissonRidge(design[past], network_penalties, steps, self.outliers, rounds=6, gradient_steps=2)
        shared = network.fit(index[None], weights.max(axis=0)[None], offset=np.zeros(len(index)))
        each_site = PoissonRidge(design[past], site_penalties, steps, self.outliers, rounds=4, gradient_steps=6)
        coefficients = shared + each_site.fit(volumes / sizes, weights, offset=design[past] @ shared[0])

        fitted = Fit(design[past], families, coefficients, sizes).predict()
        return Fit(design, families, coefficients, sizes * _bias_correction(volumes, fitted, weights))

    def _build_blocks(self, panel: Panel, calendar: Mapping[str, Terms]) -> Iterator[_Block]:
        ages, history_days = panel.ages[:, None], panel.past.stop
        yield _Block("intercept", np.ones_like(ages), INTERCEPT_PENALTY, INTERCEPT_PENALTY)
        yield _Block("weekday", calendar["weekday"], WEEKDAY_PENALTY, WEEKDAY_PENALTY)

        for family, penalty in self.penalties.items():
            if family in SEASONAL and history_days < YEAR_DAYS:
                continue
            extra_penalty = max(SEASONS_CLEAR_AFTER_DAYS / history_days, 1) if family in SEASONAL else 1
            seen = calendar[family][:, calendar[family][panel.past].any(axis=0)]
            yield _Block(family, seen, extra_penalty * penalty, extra_penalty * penalty * self.site_shrinkage)

        damped_ages = np.where(ages >= 0, ages, TREND_DAMPING_DAYS * np.expm1(ages.clip(max=0) / TREND_DAMPING_DAYS))
        yield _Block("trend", damped_ages / YEAR_DAYS, TREND_PENALTY, TREND_PENALTY * self.site_shrinkage)

        changes = LEVEL_CHANGE_AGES[history_days - 1 > LEVEL_CHANGE_AGES]
        penalty_per_gap = 28 / np.diff(changes, prepend=0)
        penalties = penalty_per_gap * self.network_level_penalty, penalty_per_gap * self.site_level_penalty
        yield _Block("level_change", (ages >= changes).astype(np.float32), *penalties)


def _measure_noise(volumes: Array) -> Array:
    """Measure each site's median relative difference between a day and the same day a week before."""
    later, earlier = volumes[:, 7:], volumes[:, :-7]
    means = (later + earlier) / 2
    differences = np.abs(later - earlier) / np.where(means > 0, means, np.nan)
    # One typical difference is added, for the sites that have no other.
    return np.asarray(np.nanmedian(np.pad(differences, [(0, 0), (0, 1)], constant_values=TYPICAL_NOISE), axis=1))


def _estimate_network_index(volumes: Array, weights: Array) -> tuple[Array, Array]:
    """Split volumes into a size for each site and an index for each day, which sites opening or closing do not move."""
    is_reported = weights > 0
    means = volumes.sum(axis=1, keepdims=True) / is_reported.sum(axis=1, keepdims=True)
    relative, factors = volumes / means, np.ones(len(means))
    day_sums, site_sums = relative.sum(axis=0), (relative * weights).sum(axis=1)
    for _ in range(INDEX_ITERATIONS):
        index = day_sums / np.maximum(factors @ is_reported, 1e-9)
        factors = site_sums / (weights @ index)
    return index, means * factors[:, None]


def _bias_correction(volumes: Array, fitted: Array, weights: Array) -> Array:
    """Return the factor that restores each site's total. Down-weighting outliers makes a fit of lumpy volumes low."""
    reported = np.where(weights > 0, volumes, np.nan)
    cap = np.nanquantile(reported, BIAS_CORRECTION_QUANTILE, axis=1, method="lower", keepdims=True)
    cap = np.where(cap > 0, cap, np.inf)
    actual, expected = ((each.clip(max=cap) * weights).sum(axis=1, keepdims=True) for each in (volumes, fitted))
    return np.asarray(actual / expected)


_SHARED_PENALTIES = {
    "day_of_month": 5.0,
    "any_holiday": 0.1,
    "any_break": 0.3,
    "short_week": 0.3,
    "named_holiday": 0.1,
    "year_end": 0.3,
}

# Where work stops for a festival, its surge moves with the break. This regression's level also adapts faster.
BY_WORKING_DAYS = Regression(
    {**_SHARED_PENALTIES, "season": 40.0, "week_of_year": 15.0, "beside_named_holiday": 1.0}
    | {"peak_by_working_days": 0.1, "event_by_working_days": 1.0},
    site_shrinkage=5,
    network_level_penalty=200,
    site_level_penalty=80,
    half_life_days=450,
    outliers=HuberThreshold(minimum=0.1, times_mean=2),
)

# Where work goes on, the surge keeps its date. This regression has the longer memory, and trusts the season more.
BY_DATES = Regression(
    {**_SHARED_PENALTIES, "season": 6.0, "event_by_date": 0.15, "event_by_stretch": 2.0, "event_by_day_off": 1.0},
    site_shrinkage=3,
    network_level_penalty=1200,
    site_level_penalty=50,
    half_life_days=900,
    outliers=HuberThreshold(minimum=0.2, times_mean=3),
)
