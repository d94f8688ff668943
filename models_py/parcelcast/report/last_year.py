"""Match a peak's days to the same stretch of last year's peak, though the holiday moves among the weekdays."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import count, islice
from typing import Self

import polars as pl

from parcelcast.report.formats import Row
from parcelcast.report.sources import Sources

# Last year's festival is the one whose distance from this year's is in this range of days.
LAST_YEAR_GAP_DAYS = (320, 400)
# A site's growth is shown only if it reported on at least this share of last year's working days.
MIN_COMPARABLE_SHARE = 0.5
_DAY = timedelta(1)
_PAIRS = {"date": pl.Date, "earlier_date": pl.Date}


@dataclass(frozen=True)
class LastYear:
    """The stretch of last year's peak that has as many working days before its holiday, and after it, as this one."""

    start_date: date
    end_date: date
    working_days: pl.DataFrame
    """Each working `date` of this year, and the `earlier_date` that was as many working days from its holiday."""
    charted_days: pl.DataFrame
    """The same columns, paired for a chart: by weekday before the holiday, and by place in the peak from then on."""

    @classmethod
    def find(cls, sources: Sources, peak: str, dates: list[date]) -> Self | None:
        """Match `dates`, the days of `peak`, to the same event about a year before, if the calendar has it."""
        windows = sources.read("peak_windows")
        now = next(windows.filter(peak=peak).iter_rows(named=True), None)
        if now is None:
            return None
        gap = (pl.lit(now["festival_date"]) - pl.col("festival_date")).dt.total_days()
        earlier = windows.filter(gap.is_between(*LAST_YEAR_GAP_DAYS), event=now["event"]).sort((gap - 365).abs())
        return cls.match(dates, now, earlier.row(0, named=True), sources.days_off) if earlier.height else None

    @classmethod
    def match(cls, dates: list[date], now: Row, then: Row, days_off: Collection[date]) -> Self:
        """Match `dates` to the days around an earlier holiday. `now` and `then` are rows of `peak_windows`."""
        holiday_start, holiday_end = then["holiday_start_date"], then["holiday_end_date"]
        before = [when for when in dates if when < now["holiday_start_date"]]
        after = [when for when in dates if when > now["holiday_end_date"]]
        during = [when for when in dates if when not in before and when not in after]
        earlier_holiday = list(islice(_walk(holiday_start - _DAY, _DAY), (holiday_end - holiday_start).days + 1))

        def pair(these: list[date], those: Iterator[date], is_off: bool = False) -> list[tuple[date, date]]:
            alike = (when for when in those if (when in days_off) == is_off)
            return list(zip([when for when in these if (when in days_off) == is_off], alike, strict=False))

        run_up = pair(before[::-1], _walk(holiday_start, -_DAY))
        rebound = pair(after, _walk(holiday_end, _DAY))
        working = [*run_up, *pair(during, iter(earlier_holiday)), *rebound]
        start_date = min([holiday_start, *(earlier for _, earlier in run_up)])
        end_date = max([holiday_end, *(earlier for _, earlier in rebound)])

        whole_weeks = timedelta(weeks=round((now["festival_date"] - then["festival_date"]).days / 7))
        charted = [
            *((when, when - whole_weeks) for when in before if when - whole_weeks < holiday_start),
            *zip(during, earlier_holiday, strict=False),
            *rebound,
            *pair(after, islice(_walk(holiday_end, _DAY), len(after) + 7), is_off=True),
        ]
        return cls(start_date, end_date, *(pl.DataFrame(rows, _PAIRS, orient="row") for rows in (working, charted)))

    def chart_volumes(self, volumes: pl.DataFrame) -> pl.DataFrame:
        """Return each `site` and `date` of this year, with the volume of its matching day as `last_year`."""
        matched = self.charted_days.join(volumes, left_on="earlier_date", right_on="date")
        return matched.select("site", "date", last_year="volume")

    def compare(self, days: pl.DataFrame, volumes: pl.DataFrame) -> pl.DataFrame:
        """Return each site's forecast as `paired`, and its volume over last year's stretch as `last_year`.

        A working day that a site did not report last year is left out of both. A site that lacks too many has no row.
        """
        stretch = volumes.filter(pl.col("date").is_between(self.start_date, self.end_date)).drop_nulls("volume")
        reported = stretch.select("site", earlier_date="date", is_reported=True)
        paired = days.join(self.working_days, on="date", how="left")
        paired = paired.join(reported, on=["site", "earlier_date"], how="left")
        is_unreported = pl.col("earlier_date").is_not_null() & pl.col("is_reported").is_null()
        sites = paired.group_by("site").agg(
            paired=pl.col("forecast").filter(~is_unreported).sum(), unreported_days=is_unreported.sum()
        )
        sites = sites.join(stretch.group_by("site").agg(last_year=pl.sum("volume")), on="site")
        has_enough = pl.col("unreported_days") <= (1 - MIN_COMPARABLE_SHARE) * self.working_days.height
        return sites.filter(has_enough, pl.col("last_year") > 0).drop("unreported_days")


def _walk(start: date, step: timedelta) -> Iterator[date]:
    """Yield the days on one side of `start`, nearest first."""
    return (start + steps * step for steps in count(1))
