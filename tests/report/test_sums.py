"""The network's actual volume is drawn only for the days on which nearly all of it has been reported."""

import polars as pl
import pytest

from parcelcast.report.content import sum_if_complete


@pytest.mark.parametrize(
    ("actuals", "expected", "total"),
    [
        ([90.0, None], [100.0, 0.0], 90),
        ([90.0, None], [100.0, 1.0], 90),
        ([90.0, None], [100.0, 50.0], None),
        ([None, None], [0.0, 0.0], None),
    ],
)
def test_a_missing_site_counts_by_what_was_expected_of_it(actuals, expected, total):
    days = pl.DataFrame({"date": 1, "actual": pl.Series(actuals, dtype=float), "planned": expected})
    assert days.group_by("date").agg(sum_if_complete("actual", expected="planned"))["actual"].item() == total
    assert days.group_by("date").agg(sum_if_complete("actual"))["actual"].item() is None
