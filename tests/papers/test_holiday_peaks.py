"""The peak paper's check values, and how its ensemble is put together."""

from dataclasses import replace

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from parcelcast.engine import scores
from parcelcast.engine.store import FitStore
from parcelcast.learners.vae import VAE
from parcelcast.papers.holiday_peaks.ef_mlp import EF_MLP, TotalModel
from parcelcast.papers.holiday_peaks.if_mlp import IF_MLP, INTERNAL_FEATURES, DailyModel
from parcelcast.papers.holiday_peaks.vae_check import VaeColumns, summarise_vae_by_site
from parcelcast.papers.holiday_peaks.weighted_mlp import ALPHAS, WEIGHTED_MLP, blend, choose_alphas
from support import published

FIGURE_4 = pl.DataFrame({"site": "A", "external": 1_642_946, "internal": 1_667_660, "actual": 1_686_079})


def test_figure_4():
    blended = FIGURE_4.join(pl.DataFrame({"alpha": ALPHAS}), how="cross").with_columns(forecast=blend())
    assert blended["forecast"].round().to_list() == [1_650_360, 1_652_832, 1_655_303, 1_657_774, 1_660_246]
    assert blended.tail(1).select(scores.mape()).item() == pytest.approx(1.53, abs=0.005)


def test_each_site_gets_the_alpha_that_fits_its_past():
    other = pl.DataFrame({"site": "B", "external": 100, "internal": 200, "actual": 141})
    assert dict(choose_alphas(pl.concat([FIGURE_4, other])).rows()) == {"A": 0.7, "B": 0.4}


def test_the_architectures_are_the_papers():
    network, vae = IF_MLP.learner.learner, IF_MLP.learner.sampler
    assert (len(set(INTERNAL_FEATURES)), network.hidden_layers, EF_MLP.learner.hidden_layers) == (29, (58, 29), (8, 2))
    assert (vae.hidden_size, vae.samples) == (15, 500)
    assert (network.training.epochs, network.training.batch_size, network.training.learning_rate) == (100, 16, 0.001)


@pytest.mark.parametrize(("kind", "model"), [("forecast", "auto"), ("backtest", "weighted_mlp")])
def test_published_forecasts_add_up(finished, kind, model):
    days, *sums = (
        published(finished, f"peak_{kind}_{name}").filter(model=model)
        for name in ("daily", "totals", "network_daily", "network_total")
    )
    if kind == "backtest":  # A backtest's sums cover only the reported days.
        days = days.drop_nulls("actual")
    assert days["forecast"].sum() > 0
    assert [rows["forecast"].sum() for rows in sums] == pytest.approx([days["forecast"].sum()] * 3)


def forecast_days(fold, model, site):
    return model.forecast(fold).days.filter(site=site).sort("date")


def forecast_total(fold, model, site):
    return forecast_days(fold, model, site)["forecast"].sum()


def test_a_site_with_too_little_history_is_left_to_the_fallback_with_a_note(peak_fold):
    forecast = WEIGHTED_MLP.forecast(peak_fold)
    assert set(forecast.days["site"]) == {"steady", "large", "no contracts"}
    assert "Fewer than 2 earlier peaks" in forecast.notes["newcomer"]


def test_the_ensemble_blends_its_members_totals_and_keeps_the_daily_shape(peak_fold):
    blended, external, internal = (
        forecast_total(peak_fold, model, "steady") for model in (WEIGHTED_MLP, EF_MLP, IF_MLP)
    )
    days, internal_days = (forecast_days(peak_fold, model, "steady") for model in (WEIGHTED_MLP, IF_MLP))
    (alpha,) = set(days["alpha"])
    assert 0.3 <= alpha <= 0.7
    assert external != pytest.approx(internal)
    assert blended == pytest.approx((1 - alpha) * external + alpha * internal)
    assert days["forecast"].to_numpy() == pytest.approx(internal_days["forecast"].to_numpy() * blended / internal)


def test_without_contract_data_alpha_is_1_and_the_output_says_so(peak_fold):
    days = forecast_days(peak_fold, WEIGHTED_MLP, "no contracts")
    assert set(days["alpha"]) == {1}
    assert "No contract data" in WEIGHTED_MLP.forecast(peak_fold).notes["no contracts"]
    assert days["forecast"].sum() == pytest.approx(forecast_total(peak_fold, IF_MLP, "no contracts"))


def test_a_sites_ensemble_does_not_depend_on_which_sites_share_its_task(peak_fold, monkeypatch):
    together = WEIGHTED_MLP.forecast(peak_fold).days.sort("site", "date")
    for model in (DailyModel, TotalModel):
        monkeypatch.setattr(model, "sites_per_task", 2)
    split = WEIGHTED_MLP.forecast(replace(peak_fold, fits=FitStore())).days.sort("site", "date")
    assert_frame_equal(split, together, rel_tol=2e-3)


def test_another_seed_gives_another_network(peak_fold):
    assert forecast_total(replace(peak_fold, seed=1), EF_MLP, "steady") != forecast_total(peak_fold, EF_MLP, "steady")


@pytest.mark.parametrize(("decoder_variance", "has_collapsed"), [(VAE.decoder_variance, False), (1000, True)])
def test_the_vae_check_catches_a_collapse(peak_fold, decoder_variance, has_collapsed):
    columns = VaeColumns(VAE(decoder_variance=decoder_variance)).fit(peak_fold)["columns"]
    assert summarise_vae_by_site(columns)["has_collapsed"].to_list() == [has_collapsed] * 3
