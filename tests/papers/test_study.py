"""The peak paper's study: one run from end to end, and its comparisons of models on hand-built totals."""

import re
import shutil
import statistics
from datetime import date

import numpy as np
import polars as pl
import pytest
from sklearn.linear_model import Ridge
from sklearn.neighbors import KNeighborsRegressor

import job_steps
import parcelcast
from parcelcast.engine import parallel
from parcelcast.jobs.peak import MODELS
from parcelcast.papers.holiday_peaks.comparisons import compare_models
from parcelcast.warehouse.catalog import published_tables
from support import cli, flat_volumes, inputs_of, load_frame, published


@pytest.fixture(scope="module", autouse=True)
def own_models():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(MODELS, "entries", dict(MODELS.entries))
        parcelcast.register_regressor("ridge", Ridge())
        parcelcast.register_regressor("neighbours", KNeighborsRegressor(10))  # more than there are peaks
        yield


@pytest.fixture(scope="module")
def studied(finished, tmp_path_factory, two_cores):
    """Run a study with enough fits to run in worker processes."""
    workspace = shutil.copytree(finished, tmp_path_factory.mktemp("study") / "ws")
    result = cli("study", "--models", "ridge,neighbours,last_year", "--last", 3, "--workspace", workspace)
    assert result.exit_code == 0, result.output
    assert int(re.search(r"Fitting (\d+) models", result.stderr)[1]) >= parallel.MIN_TASKS
    assert "without and with the VAE" in result.stdout
    return workspace


def test_every_study_table_is_filled_and_the_backtest_is_left_alone(studied, finished):
    is_filled = {name: published(studied, name).height > 0 for name in published_tables() if name.startswith("study_")}
    assert set(is_filled.values()) == {True}, is_filled
    assert published(studied, "peak_backtest_totals").equals(published(finished, "peak_backtest_totals"))
    assert set(published(studied, "study_mlp_scores")["model"]) == {"mlp", "ef_mlp", "if_mlp", "weighted_mlp"}


def test_the_vae_is_compared_with_a_control_of_resampled_rows(studied):
    pair = published(studied, "study_comparisons").filter(model="if_mlp", baseline="mlp_resampled")
    assert pair["difference"].item() != 0


def test_the_report_gains_a_section(studied):
    page = parcelcast.write_report(workspace=studied).read_text(encoding="utf-8")
    assert '<section id="study">' in page
    assert "<td>ridge</td>" in page


def test_site_statistics_equal_the_standard_librarys(studied, network):
    windows = published(studied, "peak_windows").select("start_date", "end_date").rows()
    days = network.filter(site="gappy").select("date", "volume").rows()
    volumes = [volume for day, volume in days if any(first <= day <= last for first, last in windows)]
    row = published(studied, "study_site_statistics").filter(site="gappy")
    expected = [*statistics.quantiles(volumes, method="inclusive"), max(volumes), statistics.stdev(volumes)]
    assert row.select("q1", "median", "q3", "maximum", "stdev").row(0) == pytest.approx(expected)


def test_a_registered_regressor_joins_the_tables_and_matches_a_fit_in_this_process(studied):
    assert published(studied, "study_vae_effects").select("learner", "model", "baseline").rows() == [
        ("mlp", "weighted_mlp", "mlp_ensemble"),
        ("ridge", "ridge_ensemble_vae", "ridge_ensemble"),
        ("neighbours", "neighbours_ensemble_vae", "neighbours_ensemble"),
    ]
    here = job_steps.backtest_peak(inputs_of(studied), ["ridge"], last=1, lead_days=7).tables["peak_backtest_totals"]
    there = published(studied, "study_totals").filter(model="ridge", peak="chuseok_2023", site="steady")
    assert there["forecast"].item() == pytest.approx(here.filter(site="steady")["forecast"].item())
    assert "ridge" in MODELS.list_defaults(sites=6)
    assert MODELS.parse_names("all") == [name for name in MODELS.entries if name != "chronos2"]


def test_a_regressor_that_refuses_the_few_total_rows_leaves_its_daily_model_alone(studied):
    ensemble = published(studied, "study_totals").filter(model="neighbours_ensemble")
    assert set(ensemble["alpha"].drop_nulls()) == {1}


def test_the_chosen_alpha_reproduces_the_ensemble(studied):
    alphas = published(studied, "study_alpha_errors")
    totals = published(studied, "study_totals").filter(model="weighted_mlp")
    chosen = alphas.filter("is_chosen").join(totals, on=["peak", "site"])
    assert alphas.height == 5 * chosen.height > 0
    assert chosen["forecast"].to_list() == pytest.approx(chosen["forecast_right"].to_list())


def test_comparisons_agree_with_the_means(studied):
    means = dict(published(studied, "study_model_means").select("model", "mape").rows())
    for pair in published(studied, "study_comparisons").to_dicts():
        assert pair["difference"] == pytest.approx(means[pair["model"]] - means[pair["baseline"]], abs=1e-9)


def test_the_default_vae_does_not_collapse_on_real_features(studied):
    assert not published(studied, "study_vae_sites")["has_collapsed"].any()


def compare(gaps):
    """Compare a model whose error at each (peak, site) is 20% plus the gap with one whose error is 20%."""
    rows = [
        (model, f"peak {peak}", f"site {site}", 120 + share * gap, 100.0)
        for (peak, site), gap in np.ndenumerate(gaps)
        for model, share in (("new", 1), ("old", 0))
    ]
    totals = pl.DataFrame(rows, ["model", "peak", "site", "forecast", "actual"], orient="row")
    return compare_models(totals, seed=0).filter(model="new").row(0, named=True)


def test_winning_at_every_site_is_unclear_if_it_rests_on_one_peak():
    lucky = compare(np.tile([[-9.0], [1], [1], [-1], [1]], 25))
    assert (lucky["site_wins"], lucky["difference"], lucky["verdict"]) == (25, pytest.approx(-1.4), "unclear")
    assert compare(np.tile([[-2.0], [-1], [-1], [-1], [-2]], 25))["verdict"] == "better"
    assert compare(np.full((2, 25), -1.0))["verdict"] == "too few peaks"


def test_equal_models_are_seldom_told_apart():
    rng = np.random.default_rng(0)
    verdicts = [compare(rng.normal(size=(5, 1)) + 0.2 * rng.normal(size=(5, 4)))["verdict"] for _ in range(100)]
    assert verdicts.count("unclear") >= 88


@pytest.mark.parametrize(
    ("name", "regressor"), [("auto", Ridge()), ("all", Ridge()), ("a,b", Ridge()), ("mine", Ridge), ("mine", len)]
)
def test_a_wrong_registration_is_refused(name, regressor):
    with pytest.raises(parcelcast.ParcelcastError):
        parcelcast.register_regressor(name, regressor)


@pytest.mark.slow
@pytest.mark.without_data_tests
def test_a_study_of_too_few_peaks_says_so(tmp_path):
    load_frame(flat_volumes(date(2023, 1, 1), date(2023, 12, 1)), tmp_path / "ws")
    with pytest.raises(parcelcast.ParcelcastError, match="Load more history"):
        parcelcast.run_study(workspace=tmp_path / "ws")
