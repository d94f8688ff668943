"""A synthetic parcel network for the demo and the tests. It shows the product at work and proves no accuracy."""

from datetime import date, timedelta

import numpy as np
import polars as pl
from numpy.typing import NDArray

from parcelcast.config import Settings
from parcelcast.holiday_calendar import holiday_calendar

COUNTRY = "KR"
WEEKDAY_SHARES = np.array([1.45, 1.15, 1.05, 1.0, 0.9, 0.25, 0.0])
SMALLEST_CENTRE, LARGEST_CENTRE = 9_000, 85_000  # daily means near those of Kim et al. (2022), Table 1
BACKLOG_KEPT = 0.45  # the share of a holiday's demand that waits for the reopening


def synthetic_network(last_date: date, sites: int = 25, years: int = 5, seed: int = 0) -> pl.DataFrame:
    """Generate daily volumes with a weekly rhythm, growth, and each festival's surge, shutdown and rebound."""
    first_date = last_date - timedelta(days=round(365.25 * years) - 1)
    dates = pl.date_range(first_date, last_date, eager=True)
    calendar = holiday_calendar(Settings(country=COUNTRY), first_date, last_date)
    is_holiday = dates.is_in([day for day, _ in calendar.holidays]).to_numpy()
    weekday = dates.dt.weekday().to_numpy() - 1
    day = np.arange(len(dates))
    festivals = np.array([(festival - first_date).days for _, festival in calendar.festivals])
    surge = np.exp(-0.5 * ((day[:, None] - festivals + 8) / 3.5) ** 2).sum(axis=1)

    rng = np.random.default_rng(seed)
    shape = (sites, len(dates))
    size = rng.permutation(np.geomspace(SMALLEST_CENTRE, LARGEST_CENTRE, sites))[:, None]
    growth = rng.normal(1.06, 0.03, (sites, 1)) ** ((day - len(day) / 2) / 365)
    season = 1 + 0.05 * np.cos(2 * np.pi * (dates.dt.ordinal_day().to_numpy() - 340) / 365)
    is_open_saturday = rng.random((sites, 1)) < 0.7
    rhythm = WEEKDAY_SHARES[weekday] * ((weekday != 5) | is_open_saturday)
    demand = size * growth * season * rhythm * _swings(rng, (1, len(dates)), 0.03)

    # Contract customers' business swings for months at a time, and they ship most of the gifts.
    contract_share = rng.uniform(0.25, 0.55, (sites, 1))
    contract = demand * contract_share * _swings(rng, shape, 0.2) * (1 + rng.uniform(0.8, 1.6, (sites, 1)) * surge)
    counter = demand * (1 - contract_share) * (1 + 0.4 * surge)
    contract, counter = (
        np.round(_with_shutdowns(part, is_holiday) * rng.lognormal(0, 0.06, shape)) for part in (contract, counter)
    )
    names = [f"Synthetic centre {number:0{len(str(sites))}}" for number in range(1, sites + 1)]
    return pl.DataFrame(
        {
            "site": np.repeat(names, len(dates)),
            "date": np.tile(dates.to_numpy(), sites),
            "volume": (contract + counter).ravel(),
            "contract_volume": contract.ravel(),
        }
    )


def capacities(volumes: pl.DataFrame, seed: int = 0) -> pl.DataFrame:
    """Size each centre somewhat above its busiest ordinary days of the last year, so that a peak strains a few."""
    last_year = volumes.filter(pl.col("date") > pl.col("date").max().dt.offset_by("-1y"))
    sites = last_year.group_by("site", maintain_order=True).agg(pl.col("volume").quantile(0.95))
    headroom = np.random.default_rng(seed).uniform(1.2, 2.4, sites.height)
    capacity = (pl.col("volume") * headroom).round_sig_figs(2)
    return sites.select("site", date=pl.lit(None, pl.Date), capacity=capacity, parcels_per_shift=900.0)


def _swings(rng: np.random.Generator, shape: tuple[int, int], spread: float) -> NDArray[np.float64]:
    """Return factors around 1 that drift with a memory of about three months."""
    memory = 0.99
    drift = rng.normal(0, spread, shape)
    for day in range(1, shape[1]):
        drift[:, day] = memory * drift[:, day - 1] + np.sqrt(1 - memory**2) * drift[:, day]
    return np.exp(drift)


def _with_shutdowns(demand: NDArray[np.float64], is_holiday: NDArray[np.bool_]) -> NDArray[np.float64]:
    """Close on holidays, and work off the backlog over the next open days."""
    handled = np.zeros_like(demand)
    backlog = np.zeros(len(demand))
    for day in range(demand.shape[1]):
        if is_holiday[day]:
            backlog += BACKLOG_KEPT * demand[:, day]
        else:
            released = np.minimum(0.7 * backlog, demand[:, day])
            handled[:, day] = demand[:, day] + released
            backlog -= released
    return handled
