import os
from datetime import date

import polars as pl
import pytest
from sklearn.linear_model import Ridge
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

import parcelcast
from parcelcast.engine.store import FitStore, digest_frame, digest_model
from parcelcast.forecasters.days.pooled_trees import PooledTrees
from parcelcast.forecasters.days.seasonal_poisson import SeasonalPoisson
from parcelcast.papers.holiday_peaks.ef_mlp import TotalModel
from parcelcast.papers.holiday_peaks.if_mlp import DailyModel
from parcelcast.synthetic import synthetic_network
from support import load_frame

FRAME = pl.DataFrame({"site": ["A", "B"], "volume": [0.3, 2.0]})


@pytest.fixture
def fits(monkeypatch):
    """The peak of every fit that really runs."""
    peaks = []
    for model in (DailyModel, TotalModel, PooledTrees, SeasonalPoisson):

        def fit(self, fold, original=model.fit):
            peaks.append(fold.name)
            return original(self, fold)

        monkeypatch.setattr(model, "fit", fit)
    return peaks


@pytest.mark.slow
@pytest.mark.without_data_tests
@pytest.mark.without_suites
@pytest.mark.usefixtures("brief_training")
def test_a_new_day_refits_nothing_and_a_correction_refits_the_folds_that_saw_it(tmp_path, fits):
    workspace, volumes = tmp_path / "ws", synthetic_network(date(2024, 1, 1), sites=3, years=3)

    def backtest(rows):
        load_frame(rows, workspace)
        fits.clear()
        return parcelcast.backtest_peak(workspace=workspace, models="auto,mlr,ef_mlp", last=2).drop("run_id")

    first = backtest(volumes.filter(pl.col("date").dt.year() < 2024))
    assert {"lunar_new_year_2023", "chuseok_2023"} <= set(fits)

    assert backtest(volumes)["mape"].to_list() == pytest.approx(first["mape"].to_list())  # it even extends the calendar
    assert fits == []

    backtest(volumes.filter(date=date(2023, 8, 30)).with_columns(pl.col("volume") + 1))
    assert fits == ["chuseok_2023"] * 4


def test_a_digest_follows_values_but_not_row_order_or_rounding():
    assert digest_frame(FRAME) == digest_frame(pl.DataFrame({"site": ["B", "A"], "volume": [2.0, 0.1 + 0.2]}))
    assert digest_frame(FRAME) != digest_frame(FRAME.with_columns(pl.col("volume").reverse()))


def test_a_models_digest_follows_its_settings_and_its_own_code():
    assert digest_model(Ridge(1)) == digest_model(Ridge(1)) != digest_model(Ridge(2))
    double = make_pipeline(FunctionTransformer(lambda rows: 2 * rows), Ridge())
    triple = make_pipeline(FunctionTransformer(lambda rows: 3 * rows), Ridge())
    assert digest_model(double) == digest_model(double) != digest_model(triple)


def test_a_damaged_file_is_a_miss_and_an_unused_one_is_dropped(tmp_path):
    for key in ("damaged", "old", "fresh"):
        FitStore(tmp_path).put(key, {"days": FRAME})
    (tmp_path / "damaged.zip").write_bytes((tmp_path / "fresh.zip").read_bytes().replace(b"PAR1", b"PAR2"))
    os.utime(tmp_path / "old.zip", (0, 0))
    cache = FitStore(tmp_path)
    cache.drop_unused()
    assert [cache.get(key) is None for key in ("damaged", "old", "fresh")] == [True, True, False]
