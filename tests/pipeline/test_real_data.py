"""Backtests on real files, scored by an independent script."""

import runpy
from datetime import date

import polars as pl
import pytest

import parcelcast
from support import SHARED, cli, load_frame, needs_shared, published, query

pytestmark = [
    pytest.mark.slow,
    pytest.mark.without_suites,
    pytest.mark.without_data_tests,
    pytest.mark.usefixtures("all_calibration_folds"),
    needs_shared,
]


def backtest_and_score(name, country, workspace, models):
    volumes = SHARED / "data" / name
    parcelcast.load(volumes, country=country, workspace=workspace)
    result = cli("backtest", "peak", "--models", models, "--workspace", workspace)
    assert result.exit_code == 0, result.output
    scores = runpy.run_path(SHARED / "score_peaks.py")["score"](str(volumes), str(workspace / "forecasts.duckdb"))
    own = published(workspace, "peak_backtest_summary").rows_by_key("model", named=True, unique=True)
    assert set(own) == set(scores)
    for model, score in scores.items():
        assert (score["peaks"], score["missing_days"]) == (4, 0)
        assert [score[name] for name in ("total_mape", "daily_wape", "total_cover_80")] == pytest.approx(
            [own[model][name] for name in ("mape", "daily_wape", "total_coverage_80")]
        )
    return scores


def assert_no_worse_than_documented(scores, total_mape, daily_wape):
    """The figures are those of docs/benchmarks.md. A tenth more error fails."""
    assert scores["total_mape"] < 1.1 * total_mape
    assert scores["daily_wape"] < 1.1 * daily_wape
    assert 70 < scores["daily_cover_80"] < 90


def test_seoul_parcels(tmp_path):
    scores = backtest_and_score("seoul_parcels.csv", "KR", tmp_path, "auto,weighted_mlp,last_year")
    # The data's notes give these figures for the same baseline.
    assert [scores["last_year"][name] for name in ("total_mape", "daily_wape")] == pytest.approx([6.8, 28.2], abs=0.05)
    assert scores["weighted_mlp"]["daily_wape"] < scores["last_year"]["daily_wape"]
    assert_no_worse_than_documented(scores["auto"], total_mape=2.9, daily_wape=6.8)
    assert 70 < scores["weighted_mlp"]["daily_cover_80"] < 90


def test_bakery_which_has_no_contract_column(tmp_path):
    scores = backtest_and_score("bakery.csv", "DE", tmp_path, "auto,ef_mlp")
    assert_no_worse_than_documented(scores["auto"], total_mape=7.0, daily_wape=16.0)
    assert published(tmp_path, "peak_backtest_summary").filter(model="ef_mlp")["fallback_share"].item() == 100


def test_next_day_on_the_bakery(tmp_path):
    volumes = pl.read_csv(SHARED / "data/bakery.csv", try_parse_dates=True)
    load_frame(
        volumes.filter(pl.col("date") >= date(2017, 5, 1), ~pl.col("site").is_in([5, 22])), tmp_path / "ws", "DE"
    )
    (auto,) = parcelcast.backtest_next_day(workspace=tmp_path / "ws", models="auto", test_days=146).to_dicts()
    assert auto["rmse"] <= 66
    assert 72 < auto["coverage_80"] < 88


def test_next_day_on_orders_that_are_mostly_zeros(tmp_path):
    parcelcast.load(SHARED / "data/retail_orders.csv", country="GB", orders=True, workspace=tmp_path)
    summary = parcelcast.backtest_next_day(workspace=tmp_path, models="auto,persistence")
    days = published(tmp_path, "next_day_backtest").filter(model="auto")
    always_zero = days.group_by("site").agg((pl.col("actual") ** 2).mean().sqrt())["actual"].mean()
    assert summary["model"][0] == "auto"
    assert summary["rmse"][0] < always_zero


@pytest.mark.parametrize(
    ("name", "flags", "sites", "days", "said"),
    [
        ("seoul_2018_cp949.csv", ["--volume", "대분류_착지물동량 식품"], 25, 59, "강남구"),
        ("expressway_wide_cp949.csv", [], 6, 91, "left out '총교통량'"),
        ("expressway_totals_cp949.csv", [], 2, 1308, "left out '합계'"),
        ("bike_counters_latin1.csv", [], 7, 310, "Côte-Sainte-Catherine"),
    ],
)
def test_files_as_people_saved_them(tmp_path, name, flags, sites, days, said):
    command = ("load", SHARED / "data/as_saved" / name, "--workspace", tmp_path)
    assert not flags or flags[-1] in cli(*command).stderr
    messages = cli(*command, *flags).stderr
    volumes = query(tmp_path, "from raw.volumes")
    assert (volumes["site"].n_unique(), volumes["date"].n_unique(), volumes.height) == (sites, days, sites * days)
    assert said in messages or said in volumes["site"]


def test_monthly_air_mail(tmp_path):
    parcelcast.load(SHARED / "data/airmail_monthly.csv", workspace=tmp_path)
    summary = parcelcast.backtest_monthly(workspace=tmp_path, models="auto,seasonal_naive", test_months=21)
    errors = dict(summary.select("model", "log_rmse").rows())
    assert errors["auto"] <= errors["seasonal_naive"] == pytest.approx(0.107, abs=0.0005)


def test_a_last_month_that_is_part_over_hardly_moves_the_air_mail(tmp_path):
    whole = pl.read_csv(SHARED / "data/airmail_monthly.csv", try_parse_dates=True).filter(
        pl.col("date").dt.year() < 2019
    )
    is_last = pl.col("date") == pl.col("date").max()
    part = whole.with_columns(pl.col("volume") * pl.when(is_last).then(0.4).otherwise(1), site=pl.lit("part"))
    load_frame(pl.concat([whole, part]), tmp_path / "ws", "US")
    means = parcelcast.forecast_monthly(workspace=tmp_path / "ws").pivot("site", index="date", values="forecast").mean()
    assert means["part"].item() == pytest.approx(means["Mail"].item(), rel=0.08)
