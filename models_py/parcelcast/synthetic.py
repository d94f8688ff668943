"""A synthetic parcel network for the demo and the tests. It shows the product at work, but not its accuracy."""

from datetime import date, timedelta

import numpy as np
import polars as pl
from numpy.typing import NDArray

from parcelcast.config import Settings
from parcelcast.holiday_calendar import holiday_calendar

COUNTRY = "KR"
# Each weekday's volume relative to the site's size, from Monday to Sunday.
WEEKDAY_SHARES = np.array([1.45, 1.15, 1.05, 1.0, 0.9, 0.25, 0.0])
SATURDAY = 5
SHARE_OPEN_ON_SATURDAY = 0.7
# These daily means are close to those in Table 1 of Kim et al. (2022).
SMALLEST_CENTRE = 9_000
LARGEST_CENTRE = 85_000
# The surge before a festival is a bell curve with this centre and standard deviation.
SURGE_DAYS_BEFORE = 8
SURGE_WIDTH_DAYS = 3.5
BUSIEST_DAY_OF_YEAR = 340
# This share of a holiday's demand waits for the site to reopen.
BACKLOG_KEPT = 0.45
# Each open day then clears this share of the backlog, up to that day's own demand.
BACKLOG_RELEASED = 0.7
# The day-to-day autocorrelation of the slow drift in demand, which gives it a memory of about three months.
DRIFT_AUTOCORRELATION = 0.99
# Each contract customer has a usual share of the contract volume, and gains on the others as that volume surges by
# this power. It announces each day at some leads, each time with an overshoot and an error in logs.
CUSTOMERS = {
    "Synthetic gift shop": (0.3, 1.0, {240: (1.3, 0.35), 28: (1.1, 0.1)}),
    "Synthetic wholesaler": (0.3, 0.0, {49: (0.6, 0.2), 14: (1.0, 0.05)}),
    "Synthetic online store": (0.25, 0.0, {7: (1.0, 0.05)}),
    "Synthetic publisher": (0.15, -0.5, {}),
}
LONGEST_LEAD_DAYS = max(lead for *_, announcements in CUSTOMERS.values() for lead in announcements)


def synthetic_network(last_date: date, sites: int = 25, years: int = 5, seed: int = 0) -> pl.DataFrame:
    """Generate daily volumes with weekly seasonality, growth, and each festival's surge, shutdown and rebound."""
    first_date = last_date - timedelta(days=round(365.25 * years) - 1)
    dates = pl.date_range(first_date, last_date, eager=True)
    calendar = holiday_calendar(Settings(country=COUNTRY), first_date, last_date)
    is_holiday = dates.is_in([day for day, _ in calendar.holidays]).to_numpy()
    weekday = dates.dt.weekday().to_numpy() - 1
    day = np.arange(len(dates))
    festivals = np.array([(festival - first_date).days for _, festival in calendar.festivals])
    surge = np.exp(-0.5 * ((day[:, None] - festivals + SURGE_DAYS_BEFORE) / SURGE_WIDTH_DAYS) ** 2).sum(axis=1)

    rng = np.random.default_rng(seed)
    shape = (sites, len(dates))
    size = rng.permutation(np.geomspace(SMALLEST_CENTRE, LARGEST_CENTRE, sites))[:, None]
    growth = rng.normal(1.06, 0.03, (sites, 1)) ** ((day - len(day) / 2) / 365)
    season = 1 + 0.05 * np.cos(2 * np.pi * (dates.dt.ordinal_day().to_numpy() - BUSIEST_DAY_OF_YEAR) / 365)
    is_open_saturday = rng.random((sites, 1)) < SHARE_OPEN_ON_SATURDAY
    weekly_pattern = WEEKDAY_SHARES[weekday] * ((weekday != SATURDAY) | is_open_saturday)
    demand = size * growth * season * weekly_pattern * _drift_factors(rng, (1, len(dates)), 0.03)

    # Contract customers' business swings for months at a time, and they ship most of the gifts.
    contract_share = rng.uniform(0.25, 0.55, (sites, 1))
    contract = (
        demand * contract_share * _drift_factors(rng, shape, 0.2) * (1 + rng.uniform(0.8, 1.6, (sites, 1)) * surge)
    )
    counter = demand * (1 - contract_share) * (1 + 0.4 * surge)
    contract, counter = (
        np.round(_apply_holiday_shutdowns(part, is_holiday) * rng.lognormal(0, 0.06, shape))
        for part in (contract, counter)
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


def contract_customers(volumes: pl.DataFrame, seed: int = 0) -> pl.DataFrame:
    """Share the contract volume of a `synthetic_network` among `CUSTOMERS`."""
    rng, shape = np.random.default_rng(seed), (volumes["site"].n_unique(), volumes["date"].n_unique())
    contract_share = (pl.col("contract_volume") / pl.col("volume")).fill_nan(None)
    surge = volumes.select((contract_share / contract_share.median().over("site")).fill_null(1)).to_series().to_numpy()
    weights = [share * surge**power * _drift_factors(rng, shape, 0.2).ravel() for share, power, _ in CUSTOMERS.values()]
    return pl.concat(
        volumes.select(
            "site", "date", customer=pl.lit(name), contract_volume=(pl.col("contract_volume") * share).floor()
        )
        for name, share in zip(CUSTOMERS, map(pl.Series, weights / np.sum(weights, axis=0)), strict=True)
    )


def announcements(customers: pl.DataFrame, seed: int = 0) -> pl.DataFrame:
    """List as bookings what the `contract_customers` announce. A revision is the difference from the last figure."""
    rng, bookings = np.random.default_rng(seed), []
    for name, (*_, by_lead) in CUSTOMERS.items():
        days = customers.filter(pl.col("contract_volume") > 0, customer=name)
        before = 0 * days["contract_volume"]
        for lead_days, (overshoot, error) in by_lead.items():
            announced = (days["contract_volume"] * overshoot * pl.Series(rng.lognormal(0, error, days.height))).round()
            booked_on = pl.col("date") - timedelta(lead_days)
            bookings.append(days.select("site", "date", "customer", booked_on=booked_on, value=announced - before))
            before = announced
    return pl.concat(bookings)


def capacities(volumes: pl.DataFrame, seed: int = 0) -> pl.DataFrame:
    """Give each centre a capacity somewhat above last year's busy days, so that a peak overloads only a few."""
    last_year = volumes.filter(pl.col("date") > pl.col("date").max().dt.offset_by("-1y"))
    sites = last_year.group_by("site", maintain_order=True).agg(pl.col("volume").quantile(0.95))
    headroom = np.random.default_rng(seed).uniform(1.2, 2.4, sites.height)
    capacity = (pl.col("volume") * headroom).round_sig_figs(2)
    return sites.select("site", date=pl.lit(None, pl.Date), capacity=capacity, parcels_per_shift=900.0)


def _drift_factors(rng: np.random.Generator, shape: tuple[int, int], log_sd: float) -> NDArray[np.float64]:
    """Return factors that drift slowly around 1: the exponential of a stationary AR(1) process."""
    drift = rng.normal(0, log_sd, shape)
    innovation_scale = np.sqrt(1 - DRIFT_AUTOCORRELATION**2)
    for day in range(1, shape[1]):
        drift[:, day] = DRIFT_AUTOCORRELATION * drift[:, day - 1] + innovation_scale * drift[:, day]
    return np.exp(drift)


def _apply_holiday_shutdowns(demand: NDArray[np.float64], is_holiday: NDArray[np.bool_]) -> NDArray[np.float64]:
    """Close on holidays, and work off the backlog over the next open days."""
    handled = np.zeros_like(demand)
    backlog = np.zeros(len(demand))
    for day in range(demand.shape[1]):
        if is_holiday[day]:
            backlog += BACKLOG_KEPT * demand[:, day]
        else:
            released = np.minimum(BACKLOG_RELEASED * backlog, demand[:, day])
            handled[:, day] = demand[:, day] + released
            backlog -= released
    return handled
