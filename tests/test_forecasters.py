"""The contract that every registered peak forecaster keeps, then what is particular to some."""

from dataclasses import replace
from datetime import date

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

import parcelcast
from parcelcast.cache import FitCache
from parcelcast.peak import fitting
from parcelcast.peak.job import forecast_tables
from parcelcast.peak.registry import FORECASTERS
from support import SITES, load_frame, marts_at, query

every_model = pytest.mark.parametrize("model", FORECASTERS.entries)
PEAK, CUTOFF = "chuseok_2023", date(2023, 9, 4)


@pytest.fixture(scope="module")
def marts(finished):
    return marts_at(finished)


@pytest.fixture(scope="module")
def coming(finished):
    peak, lead_days = query(finished, "select peak, lead_days from marts.peak_targets").row(0)
    return marts_at(finished, lead_days).fold(peak, seed=0)


@pytest.fixture(scope="module")
def tampered(tmp_path_factory, network):
    """The marts after multiplying every volume past the cutoff by 10."""
    workspace = tmp_path_factory.mktemp("tampered") / "ws"
    factor = pl.when(pl.col("date") > CUTOFF).then(10).otherwise(1)
    load_frame(network.with_columns(pl.col("volume", "contract_volume") * factor), workspace)
    parcelcast.build(workspace=workspace)
    return marts_at(workspace)


@pytest.fixture(scope="module")
def fold_pairs(marts, tampered):
    assert marts.fold(PEAK, 0).cutoff_date == CUTOFF
    assert tampered.site_days["volume"].sum() > 1.5 * marts.site_days["volume"].sum()
    return marts.fold(PEAK, 0), tampered.fold(PEAK, 0)


def totals(fold, model):
    return forecast_tables(fold, model)["peak_forecast_totals"].rows_by_key("site", named=True, unique=True)


@every_model
def test_every_open_site_and_day_gets_a_sound_forecast(coming, model):
    daily = forecast_tables(coming, model)["peak_forecast_daily"]
    assert set(daily["site"]) == set(SITES) - {"closed"}
    assert daily.select("site", "date").equals(coming.days.select("site", "date"))
    assert (daily["forecast"].is_finite() & (daily["forecast"] >= 0)).all(ignore_nulls=False)


@every_model
def test_bounds_are_ordered_around_the_forecast_or_absent(coming, model):
    for table in forecast_tables(coming, model).values():
        values = table.select("lower_95", "lower_80", "forecast", "upper_80", "upper_95").to_numpy()
        assert np.isnan(values[:, [0, 1, 3, 4]]).all() or (np.diff(values, prepend=0) >= 0).all()


@every_model
def test_forecasts_add_up(coming, model):
    sums = [table["forecast"].sum() for table in forecast_tables(coming, model).values()]
    assert sums == pytest.approx([sums[0]] * 4)


@every_model
def test_the_same_seed_gives_the_same_forecast_whatever_happens_after_the_cutoff(fold_pairs, model):
    assert fold_pairs[0].fits is not fold_pairs[1].fits  # each is fitted for itself
    honest, tampered = (forecast_tables(fold, model) for fold in fold_pairs)
    for name in honest:
        assert_frame_equal(honest[name], tampered[name], rel_tol=1e-9)


@every_model
@pytest.mark.parametrize("earlier_peaks", [0, 1])
def test_a_short_history_is_handled(marts, model, earlier_peaks):
    fold = marts.fold(marts.complete_peaks()[earlier_peaks], seed=0)
    daily = forecast_tables(fold, model)["peak_forecast_daily"]
    assert daily["forecast"].is_finite().sum() == fold.days.height > 0


def test_a_site_with_too_little_history_gets_a_named_fallback(coming):
    sites = totals(coming, "weighted_mlp")
    assert (sites["newcomer"]["fallback"], sites["steady"]["fallback"]) == ("seasonal_naive", None)
    assert "Fewer than 2 earlier peaks" in sites["newcomer"]["note"]


def test_the_ensemble_blends_its_members_totals_and_keeps_the_daily_shape(coming):
    blended, external, internal = (totals(coming, model)["steady"] for model in ("weighted_mlp", "ef_mlp", "if_mlp"))
    alpha = blended["alpha"]
    assert 0.3 <= alpha <= 0.7
    assert blended["forecast"] == pytest.approx((1 - alpha) * external["forecast"] + alpha * internal["forecast"])
    days = [
        forecast_tables(coming, model)["peak_forecast_daily"].filter(site="steady")["forecast"].to_numpy()
        for model in ("weighted_mlp", "if_mlp")
    ]
    assert days[0] == pytest.approx(days[1] * blended["forecast"] / internal["forecast"])


def test_without_contract_data_alpha_is_1_and_the_output_says_so(coming):
    site = totals(coming, "weighted_mlp")["no contracts"]
    assert (site["alpha"], site["fallback"]) == (1, None)
    assert "No contract data" in site["note"]
    assert site["forecast"] == pytest.approx(totals(coming, "if_mlp")["no contracts"]["forecast"])


def test_a_sites_ensemble_does_not_depend_on_which_sites_share_its_task(coming, monkeypatch):
    monkeypatch.setattr(fitting, "CHUNK_SITES", 3)
    split = replace(coming, fits=FitCache())
    fitting.prefit([split], [FORECASTERS.get("weighted_mlp")])
    for site, row in totals(coming, "weighted_mlp").items():
        assert totals(split, "weighted_mlp")[site]["forecast"] == pytest.approx(row["forecast"], rel=2e-3)


def test_another_seed_gives_another_network(coming):
    assert totals(replace(coming, seed=1), "ef_mlp")["steady"] != totals(coming, "ef_mlp")["steady"]
