"""The peak paper's check values, and how its ensemble is put together."""

from dataclasses import replace

import polars as pl
import pytest

from parcelcast.engine import scores
from parcelcast.engine.store import FitStore
from parcelcast.jobs.peak import peak_folds
from parcelcast.papers.holiday_peaks.ef_mlp import EF_MLP, TotalModel
from parcelcast.papers.holiday_peaks.if_mlp import IF_MLP, INTERNAL_FEATURES, DailyModel
from parcelcast.papers.holiday_peaks.weighted_mlp import ALPHAS, blend, choose_alphas
from support import inputs_of, peak_tables, query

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


@pytest.fixture(scope="module")
def coming(finished):
    peak, lead_days = query(finished, "select peak, lead_days from marts.peak_targets").row(0)
    return peak_folds(inputs_of(finished), lead_days, peak)[0]


def totals(fold, model):
    return peak_tables(fold, model)["totals"].rows_by_key("site", named=True, unique=True)


@pytest.mark.parametrize("model", ["auto", "weighted_mlp"])
def test_forecasts_add_up(coming, model):
    sums = [table["forecast"].sum() for table in peak_tables(coming, model).values()]
    assert sums == pytest.approx([sums[0]] * 4)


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
        peak_tables(coming, model)["daily"].filter(site="steady")["forecast"].to_numpy()
        for model in ("weighted_mlp", "if_mlp")
    ]
    assert days[0] == pytest.approx(days[1] * blended["forecast"] / internal["forecast"])


def test_without_contract_data_alpha_is_1_and_the_output_says_so(coming):
    site = totals(coming, "weighted_mlp")["no contracts"]
    assert (site["alpha"], site["fallback"]) == (1, None)
    assert "No contract data" in site["note"]
    assert site["forecast"] == pytest.approx(totals(coming, "if_mlp")["no contracts"]["forecast"])


def test_a_sites_ensemble_does_not_depend_on_which_sites_share_its_task(coming, monkeypatch):
    for model in (DailyModel, TotalModel):
        monkeypatch.setattr(model, "sites_per_task", 3)
    split = replace(coming, fits=FitStore())
    for site, row in totals(coming, "weighted_mlp").items():
        assert totals(split, "weighted_mlp")[site]["forecast"] == pytest.approx(row["forecast"], rel=2e-3)


def test_another_seed_gives_another_network(coming):
    assert totals(replace(coming, seed=1), "ef_mlp")["steady"] != totals(coming, "ef_mlp")["steady"]
