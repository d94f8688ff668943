"""The error measures, by hand and against scikit-learn."""

import polars as pl
import pytest
from sklearn.metrics import mean_pinball_loss

from parcelcast.engine import scores


def test_pinball_loss_agrees_with_scikit_learn():
    rows = pl.DataFrame(
        {"actual": [1.0, 5, 9], "forecast": 4.0, "lower_95": 2.0, "lower_80": 3.0, "upper_80": 6.0, "upper_95": 10.0}
    )
    losses = [mean_pinball_loss(rows["actual"], rows[name], alpha=level) for name, level in scores.BOUNDS.items()]
    assert rows.select(scores.pinball()).item() == pytest.approx(100 * sum(losses) / 4 / 5)
    assert rows.select(a=scores.coverage(95), b=scores.width(80)).row(0) == pytest.approx((200 / 3, 60))


def test_metrics_by_hand():
    rows = pl.DataFrame({"actual": [100.0, 200.0], "forecast": [130.0, 160.0]})
    measured = [rows.select(m()).item() for m in (scores.mae, scores.rmse, scores.mape, scores.smape, scores.wape)]
    assert measured == pytest.approx([35, 1250**0.5, 25, 50 * (30 / 115 + 40 / 180), 70 / 3])


def test_coverage_counts_a_missed_zero_but_not_one_that_was_certain():
    rows = pl.DataFrame(
        [(5.0, 5.0, 4.0, 6.0), (0.0, 5.0, 4.0, 6.0), (0.0, 0.0, 0.0, 0.0)],
        ["actual", "forecast", "lower_95", "upper_95"],
        orient="row",
    )
    assert rows.select(scores.coverage(95)).item() == 50
