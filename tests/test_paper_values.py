"""Check values from Kim et al. (2022), and the metrics by hand."""

import polars as pl
import pytest
from sklearn.metrics import mean_pinball_loss

from parcelcast.evaluation import metrics
from parcelcast.peak.ef_mlp import EF_MLP
from parcelcast.peak.if_mlp import IF_MLP, INTERNAL_FEATURES
from parcelcast.peak.weighted_mlp import ALPHAS, blend, choose_alphas

FIGURE_4 = pl.DataFrame({"site": "A", "external": 1_642_946, "internal": 1_667_660, "actual": 1_686_079})


def test_figure_4():
    blended = FIGURE_4.join(pl.DataFrame({"alpha": ALPHAS}), how="cross").with_columns(forecast=blend())
    assert blended["forecast"].round().to_list() == [1_650_360, 1_652_832, 1_655_303, 1_657_774, 1_660_246]
    assert blended.tail(1).select(metrics.mape()).item() == pytest.approx(1.53, abs=0.005)


def test_each_site_gets_the_alpha_that_fits_its_past():
    other = pl.DataFrame({"site": "B", "external": 100, "internal": 200, "actual": 141})
    assert dict(choose_alphas(pl.concat([FIGURE_4, other])).rows()) == {"A": 0.7, "B": 0.4}


def test_the_architectures_are_the_papers():
    network, vae = IF_MLP.learner.learner, IF_MLP.learner.vae
    assert (len(set(INTERNAL_FEATURES)), network.hidden_layers, EF_MLP.learner.hidden_layers) == (29, (58, 29), (8, 2))
    assert (vae.hidden_size, vae.samples) == (15, 500)
    assert (network.training.epochs, network.training.batch_size, network.training.learning_rate) == (100, 16, 0.001)


def test_pinball_loss_agrees_with_scikit_learn():
    rows = pl.DataFrame({"actual": [1.0, 5, 9], "lower_95": 2.0, "lower_80": 3.0, "upper_80": 6.0, "upper_95": 10.0})
    losses = [mean_pinball_loss(rows["actual"], rows[name], alpha=level) for name, level in metrics.BOUNDS.items()]
    assert rows.select(metrics.pinball()).item() == pytest.approx(100 * sum(losses) / 4 / 5)
    assert rows.select(a=metrics.coverage(95), b=metrics.width(80)).row(0) == pytest.approx((200 / 3, 60))


def test_metrics_by_hand():
    rows = pl.DataFrame({"actual": [100.0, 200.0], "forecast": [130.0, 160.0]})
    measured = [rows.select(m()).item() for m in (metrics.mae, metrics.rmse, metrics.mape, metrics.smape, metrics.wape)]
    assert measured == pytest.approx([35, 1250**0.5, 25, 50 * (30 / 115 + 40 / 180), 70 / 3])
