"""The SQL features against plain Python loops, on a panel with gaps."""

import statistics
from datetime import date, timedelta
from functools import cache

import holidays
import pytest

from parcelcast.papers.holiday_peaks.ef_mlp import EXTERNAL_FEATURES
from parcelcast.papers.holiday_peaks.if_mlp import INTERNAL_FEATURES
from support import LAST_DAY, published, query

HOLIDAYS = holidays.country_holidays("KR")
DAY = timedelta(days=1)


def is_off(day):
    return day.isoweekday() > 5 or day in HOLIDAYS


def span(first, last):
    return [first + DAY * offset for offset in range((last - first).days + 1)]


def known(values):
    return [value for value in values if value is not None]


def median(values):
    values = known(values)
    return statistics.median(values) if values else None


def mean(values, times=1):
    values = known(values)
    return times * statistics.fmean(values) if values else None


class Naive:
    """One site's features, straight from their descriptions."""

    def __init__(self, rows, windows):
        opened = min(row["date"] for row in rows if row["volume"] > 0)
        self.volumes = {row["date"]: row["volume"] for row in rows if row["date"] >= opened}
        self.contracts = {row["date"]: row["contract_volume"] for row in rows if row["date"] >= opened}
        self.windows = {window["peak"]: window for window in windows}
        self.peak_days = {day for peak in self.windows for day in self.days(peak)}
        self.is_normal, self.ratio = cache(self._is_normal), cache(self._ratio)

    def days(self, peak):
        return span(self.windows[peak]["start_date"], self.windows[peak]["end_date"])

    def _is_normal(self, day):
        first = last = day
        while is_off(first - DAY):
            first -= DAY
        while is_off(last + DAY):
            last += DAY
        return day not in self.peak_days and not any(near in HOLIDAYS for near in span(first, last))

    def normal_days(self, cutoff, day):
        same_weekday = [past for past in span(cutoff - 111 * DAY, cutoff) if past.weekday() == day.weekday()]
        return [past for past in reversed(same_weekday) if self.is_normal(past)][:4]

    def normal_volume(self, cutoff, day):
        return median(map(self.volumes.get, self.normal_days(cutoff, day)))

    def level(self, cutoff, weekdays, weeks):
        """The mean over weekdays of the median of the last reported normal days."""
        past = ((cutoff - DAY * ((cutoff - day).days % 7 + 7 * back) for back in range(40)) for day in weekdays)
        reported = ([self.volumes[day] for day in days if day in self.volumes and self.is_normal(day)] for days in past)
        return mean(median(volumes[:weeks]) for volumes in reported)

    def ended(self, cutoff):
        """The ended peaks, latest first."""
        return [peak for peak in reversed(self.windows) if min(self.volumes) < self.days(peak)[-1] <= cutoff]

    def _ratio(self, peak):
        reported = [day for day in self.days(peak) if day in self.volumes]
        eve = self.days(peak)[0] - DAY
        return sum(self.volumes[day] for day in reported) / sum(self.normal_volume(eve, day) for day in reported)

    def calendar_features(self, peak, day):
        window = self.windows[peak]
        return {
            "month": day.month,
            "month_third": 1 if day.day <= 10 else 2 if day.day <= 20 else 3,
            "weekday": day.isoweekday(),
            "is_working_day": not is_off(day),
            "is_sunday_or_holiday": day.isoweekday() == 7 or day in HOLIDAYS,
            "is_holiday_tomorrow": day + DAY in HOLIDAYS,
            "is_holiday_in_2_days": day + 2 * DAY in HOLIDAYS,
            "was_holiday_yesterday": day - DAY in HOLIDAYS,
            "was_holiday_2_days_ago": day - 2 * DAY in HOLIDAYS,
            "is_between_holidays": day - DAY in HOLIDAYS and day + DAY in HOLIDAYS,
            "days_to_holiday": max((window["holiday_start_date"] - day).days, 0),
            "days_since_holiday": max((day - window["holiday_end_date"]).days, 0),
            "window_working_days": sum(not is_off(other) for other in self.days(peak)),
            "festival_week_part": [1, 1, 2, 2, 3, 3, 3][window["festival_date"].weekday()],
            "window_week": self.days(peak).index(day) // 7 + 1,
        }

    def day_features(self, peak, cutoff, day):
        back = [self.volumes.get(cutoff - DAY * offset) for offset in range(28)]
        same_weekday = back[(cutoff.weekday() - day.weekday()) % 7 :: 7]
        ratios = [self.ratio(earlier) for earlier in self.ended(cutoff)]
        apart = 7 * DAY * round((self.festival(peak) - self.festival(self.ended(cutoff)[1])).days / 7)
        pairs = [(self.volumes.get(past), self.volumes.get(past - apart)) for past in span(cutoff - 55 * DAY, cutoff)]
        now, then = zip(*(pair for pair in pairs if None not in pair), strict=True)
        return self.calendar_features(peak, day) | {
            "volume_1d_back": back[0],
            "volume_2d_back": back[1],
            "volume_3d_median": median(back[:3]),
            **{f"volume_{weeks}w_back": same_weekday[weeks - 1] for weeks in (1, 2, 3)},
            "week_median": median(back[:7]),
            "week_average": mean(back[:7]),
            "month_sum": mean(back, times=28),
            "month_median": median(back),
            "latest_volume": known(same_weekday)[0],
            "normal_volume": self.normal_volume(cutoff, day),
            "ratio_1p_back": ratios[0],
            "ratio_2p_back": ratios[1],
            "normal_times_peak_ratio": mean(ratios, times=self.normal_volume(cutoff, day)),
            "last_year_times_growth": mean([self.volumes.get(day - apart)], times=sum(now) / sum(then)),
        }

    def festival(self, peak):
        return self.windows[peak]["festival_date"]

    def contract_features(self, peak, cutoff):
        days = self.days(peak)
        normal = [[self.contracts.get(past) for past in self.normal_days(cutoff, day)] for day in days]
        month = [volume for weekday in normal[:7] for volume in weekday]
        earlier = [self.days(other) for other in self.ended(cutoff)[:2]]
        by_weekday = [
            median(self.contracts.get(past) for past in earlier[0] + earlier[1] if past.weekday() == day.weekday())
            for day in days
        ]
        features = {
            "contract_week_median": median(weekday[0] for weekday in normal[:7]),
            "contract_month_sum": mean(month, times=28),
            "contract_month_median": median(month),
            "contract_peak_weekday_sum": mean(by_weekday, times=len(days)),
        }
        for back, past in enumerate(earlier, 1):
            features[f"contract_{back}w_back_sum"] = mean((weekday[back - 1] for weekday in normal), times=len(days))
            features[f"contract_sum_{back}p_back"] = mean(map(self.contracts.get, past), times=len(past))
            features[f"contract_median_{back}p_back"] = median(map(self.contracts.get, past))
        return features


@pytest.fixture(params=["steady", "gappy", "no contracts"])
def site(request):
    return request.param


@pytest.fixture
def naive(finished, network, site):
    return Naive(network.filter(site=site).to_dicts(), published(finished, "peak_windows").to_dicts())


def mart_rows(finished, mart, site):
    rows = query(finished, f"from marts.{mart} where cutoff_date > '2022-06-01'").filter(site=site).to_dicts()
    assert len({(row["peak"], row["lead_days"]) for row in rows}) == 7
    return rows


def test_day_features_equal_a_naive_loop(finished, naive, site):
    for row in mart_rows(finished, "peak_day_features", site):
        expected = naive.day_features(row["peak"], row["cutoff_date"], row["date"])
        assert {name: row[name] for name in expected} == pytest.approx(expected), row
    assert set(INTERNAL_FEATURES) <= set(expected)


def test_relative_features_equal_a_naive_loop(finished, naive, site):
    rows = query(finished, "from marts.relative_features where fold = 'chuseok_2023'").filter(site=site)
    assert rows.height > 40
    for row in rows.to_dicts():
        cutoff, day, week = row["cutoff_date"], row["date"], naive.days("chuseok_2023")[:7]
        level = {weeks: naive.level(cutoff, week, weeks) for weeks in (1, 2, 4, 13)}
        normal = level[4] * max(naive.level(cutoff, [day], 13) / level[13], 0.05)
        expected = {f"level_{weeks}w_ratio": level[weeks] / level[4] for weeks in (1, 2, 13)}
        for cycle in (14, 28):
            earlier = next(past for back in range(1, 30) if (past := day - cycle * back * DAY) <= cutoff)
            is_known = earlier in naive.volumes and earlier not in HOLIDAYS
            expected[f"cycle_{cycle}d_ratio"] = naive.volumes[earlier] / normal if is_known else None
        assert {name: row[name] for name in expected} == pytest.approx(expected), row
        assert row["normal_volume"] == pytest.approx(normal)


def test_contract_features_equal_a_naive_loop(finished, naive, site):
    for row in mart_rows(finished, "peak_site_features", site):
        expected = naive.contract_features(row["peak"], row["cutoff_date"])
        assert {name: row[name] for name in EXTERNAL_FEATURES} == pytest.approx(expected), row


def test_each_requested_fold_has_the_four_grid_folds_before_it_and_no_other_is_built(finished):
    folds = query(finished, "from marts.folds")
    requested = folds.filter("is_requested")
    assert requested.height == 5  # the live peak, and the last two at its lead and at a week's
    sundays = [day for day in span(date(2021, 6, 1), LAST_DAY) if (day - date(2024, 1, 7)).days % 28 == 0]
    needed = {day for cutoff in requested["cutoff_date"] for day in [each for each in sundays if each < cutoff][-4:]}
    assert set(folds.filter(kind="grid")["cutoff_date"]) == needed
