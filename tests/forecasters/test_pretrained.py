"""Chronos-2 and its mixture with `auto`, on hand-built folds. The contract's tests run both on the real marts."""

import subprocess
import sys
from dataclasses import dataclass, replace
from datetime import date, timedelta
from importlib.metadata import PackageNotFoundError

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

from parcelcast.config import Chronos2Settings
from parcelcast.defaults import CHRONOS2_FILES
from parcelcast.engine.fold import KEY, Fold, Forecast, Unfitted
from parcelcast.engine.marts import Marts
from parcelcast.errors import ParcelcastError
from parcelcast.forecasters.days.spans import MARTS
from parcelcast.forecasters.pretrained import groups, weights
from parcelcast.forecasters.pretrained.chronos2 import CHRONOS2, NEXT_DAY_CHRONOS2, UNSERVED, Chronos2
from parcelcast.forecasters.pretrained.mixture import PRIOR_SHARES, Mixture
from parcelcast.jobs import daily, next_day, peak
from support import cli

CUTOFF, DAY = date(2024, 6, 30), pl.col("date")
DATES = pl.date_range(CUTOFF - timedelta(139), CUTOFF + timedelta(730), eager=True).to_frame("date")
CALENDAR = DATES.with_columns(
    is_working_day=DAY.dt.weekday() < 6,
    is_holiday=False,
    is_unusual_day=DAY.dt.day() > 20,
    days_from_festival=pl.lit(None, pl.Int64),
    **dict.fromkeys(("lost_days_before", "lost_days_after", "lost_days_2_before", "lost_days_2_after"), 0),
)
NO_DRIVERS = pl.DataFrame(
    schema={"driver": str, "site": str, "date": pl.Date, "known_on": pl.Date, "precedence": int, "value": float}
)
WEEK = pl.when(DAY.dt.weekday() < 6).then(100.0).otherwise(40.0)
NOISE = pl.Series(np.random.default_rng(0).normal(1, 0.03, DATES.height))
PROMOTION = pl.Series(np.random.default_rng(1).random(DATES.height) < 0.3)


def volumes_of(**sites):
    frames = [DATES.with_columns(site=pl.lit(site), volume=volume, usable_from=DAY) for site, volume in sites.items()]
    return pl.concat(frames).drop_nulls()


def driver_of(site, value, known_on=date.min):
    rows = DATES.with_columns(driver=pl.lit("x"), site=pl.lit(site), known_on=known_on, precedence=2, value=value)
    return rows.select(NO_DRIVERS.columns).cast(NO_DRIVERS.schema)


def make_fold(volumes, days=14, drivers=NO_DRIVERS, cutoff=CUTOFF, elapsed_days=0):
    sites = volumes.select(pl.col("site").unique()).with_columns(
        cutoff_date=cutoff, known_to=cutoff, step_date=None, step_factor=None, week_changes=None
    )
    start_date, end_date = cutoff + timedelta(1 - elapsed_days), cutoff + timedelta(days)
    rows = sites.join(DATES.filter(DAY.is_between(start_date, end_date)), how="cross").with_columns(
        days_ahead=(DAY - cutoff).dt.total_days(), open_day_volume=100.0, is_shut=False
    )
    elapsed = volumes.filter(cutoff >= DAY).select(*KEY, known_volume="volume")
    frames = {"calendar_days": CALENDAR, "training_days": volumes, "driver_values": drivers, "fold_sites": sites}
    marts = Marts.of(frames, {name: MARTS[name] for name in frames})
    return Fold("days", cutoff, start_date, end_date, rows.join(elapsed, on=KEY, how="left").sort(KEY), marts)


def wape(days, volumes):
    rows = days.join(volumes, on=KEY)
    assert rows.height
    return (rows["forecast"] - rows["volume"]).abs().sum() / rows["volume"].sum()


@pytest.fixture
def folder(tmp_path):
    """A folder whose files have the right names, and nothing of use in them."""
    pytest.importorskip("huggingface_hub", reason="needs the extra `chronos`")
    for name in CHRONOS2_FILES:
        (tmp_path / name).write_text("{}")
    return tmp_path


@pytest.mark.slow
@pytest.mark.usefixtures("real_weights")
class TestWithRealWeights:
    def test_it_follows_the_week_through_gaps_and_a_short_history(self):
        volumes = volumes_of(
            gappy=pl.when(DAY.dt.ordinal_day() % 5 > 0).then(WEEK * NOISE),
            young=pl.when(CUTOFF - timedelta(21) < DAY).then(10 * WEEK * NOISE),
            unopened=pl.when(DAY > CUTOFF).then(WEEK),
        )
        answer = CHRONOS2.forecast(make_fold(volumes))
        assert answer.notes == {"unopened": UNSERVED}
        for site in ("gappy", "young"):
            assert wape(answer.days.filter(site=site), volumes) < 0.07
        rows = answer.days.join(volumes, on=KEY)
        assert rows["volume"].is_between(rows["lower_95"], rows["upper_95"]).mean() > 0.8
        assert ((rows["upper_80"] - rows["lower_80"]) / rows["forecast"]).median() < 0.3

    def test_a_day_has_one_figure_at_any_horizon_and_known_days_have_no_range(self):
        volumes = volumes_of(a=WEEK * NOISE)
        short = CHRONOS2.forecast(make_fold(volumes)).days
        fold = make_fold(volumes, days=400, elapsed_days=3)
        is_shut, is_closed = CUTOFF + timedelta(20) == DAY, CUTOFF + timedelta(21) == DAY
        rows = fold.days.with_columns(
            is_shut=is_shut, known_volume=pl.when(is_closed).then(0).otherwise("known_volume")
        )
        long = CHRONOS2.forecast(replace(fold, days=rows)).days
        assert long.height == 403
        assert_frame_equal(long.join(short, on=KEY, how="semi"), short)
        assert wape(long.tail(100), volumes) < 0.2
        known = long.filter(pl.col("lower_95") == pl.col("upper_95"))
        assert known["forecast"].to_list() == [*volumes.filter(DAY <= CUTOFF)["volume"].tail(3), 0, 0]

    def test_a_driver_places_the_promotions(self):
        volumes = volumes_of(a=WEEK * NOISE * (PROMOTION.cast(float) + 1))
        errors = [
            wape(CHRONOS2.forecast(make_fold(volumes, days=28, drivers=drivers)).days, volumes)
            for drivers in (NO_DRIVERS, driver_of("a", PROMOTION))
        ]
        assert errors[1] < errors[0] / 2

    def test_bookings_still_to_come_are_not_taken_for_a_collapse(self):
        volume = WEEK * NOISE
        revisions = [driver_of("a", volume * (1 - lead / 15), DAY - timedelta(lead)) for lead in range(15)]
        volumes = volumes_of(a=volume)
        assert wape(CHRONOS2.forecast(make_fold(volumes, drivers=pl.concat(revisions))).days, volumes) < 0.07

    def test_each_day_of_a_next_day_backtest_sees_the_day_before_and_no_later_one(self):
        def backtest(factor):
            volumes = volumes_of(a=WEEK * NOISE * pl.when(DAY > CUTOFF).then(factor).otherwise(1))
            frames = {"calendar_days": CALENDAR, "input_volumes": volumes, "input_drivers": NO_DRIVERS}
            fold = make_fold(volumes, days=2)
            rows = fold.days.with_columns(cutoff_date=DAY - timedelta(1))
            fold = replace(fold, days=rows, marts=Marts.of(frames, dict.fromkeys(frames)))
            return NEXT_DAY_CHRONOS2.forecast(fold).days["forecast"]

        plain, doubled = backtest(1), backtest(2)
        assert doubled[0] == plain[0]
        assert doubled[1] > 1.1 * plain[1]

    def test_a_folder_serves_in_place_of_the_hub(self, real_weights, monkeypatch):
        volumes = volumes_of(a=WEEK * NOISE)
        by_name = CHRONOS2.forecast(make_fold(volumes)).days
        monkeypatch.setitem(sys.modules, "huggingface_hub", None)
        own = Chronos2(Chronos2Settings(folder=str(real_weights)))
        assert_frame_equal(own.forecast(make_fold(volumes)).days, by_name)

    def test_damaged_weights_are_refused(self, folder):
        with pytest.raises(ParcelcastError, match=r"(?s)cannot be loaded from .* `hf download"):
            Chronos2(Chronos2Settings(folder=str(folder))).forecast(make_fold(volumes_of(a=WEEK)))


def test_a_large_network_is_split_into_groups_that_share_their_drivers():
    volumes = volumes_of(**{f"{number:02}": WEEK for number in range(70)})
    drivers = pl.concat([driver_of("00", PROMOTION), driver_of("01", PROMOTION), driver_of("02", 1)])
    found = list(groups.build_groups(volumes, CALENDAR, drivers, groups.Span(CUTOFF, 1120, 16)))
    assert [(len(group.sites), len(group.covariates)) for group in found] == [(2, 2), (23, 1), (23, 1), (22, 1)]
    assert found[0].volumes.shape == (2, 140)


def test_other_weights_give_another_key(folder):
    fold, forecaster = make_fold(volumes_of(a=WEEK)), Chronos2(Chronos2Settings(folder=str(folder)))

    def list_keys():
        return [request.key(model) for request, model in forecaster.needs(fold)]

    before = list_keys()
    assert list_keys() == before
    (folder / "model.safetensors").write_text("fine-tuned")
    assert list_keys() != before


def test_a_wrong_folder_is_named_with_its_cure(folder):
    (folder / "model.safetensors").unlink()
    for path, problem in {folder: "it has no model.safetensors", folder / "absent": "there is no such folder"}.items():
        with pytest.raises(ParcelcastError, match=rf"{problem}\. Correct \[chronos2\] in parcelcast.toml"):
            weights.identify_weights(Chronos2Settings(folder=str(path)))


def test_a_failed_download_is_named_with_its_cure(monkeypatch):
    def refuse(*_, **__):
        raise ConnectionError("No route to host")

    monkeypatch.setattr(pytest.importorskip("huggingface_hub"), "snapshot_download", refuse)
    with pytest.raises(ParcelcastError, match=r'could not be downloaded.* folder = "FOLDER".*No route to host'):
        weights.identify_weights(Chronos2Settings())


def test_a_missing_extra_is_named_with_its_cure(monkeypatch):
    def find_nothing(name):
        raise PackageNotFoundError(name)

    monkeypatch.setattr(weights, "version", find_nothing)
    with pytest.raises(ParcelcastError, match=r"pip install '\.\[chronos\]'"):
        CHRONOS2.forecast(make_fold(volumes_of(a=WEEK)))


@pytest.mark.parametrize("job", [peak, daily, next_day])
def test_it_runs_only_when_named(job):
    assert "chronos2" not in job.MODELS.parse_names("all") + job.MODELS.list_defaults(sites=1)
    assert job.MODELS.parse_names("all,chronos2")[-1] == "chronos2"


@pytest.mark.slow
def test_importing_the_model_does_not_import_its_extra():
    code = "import sys, parcelcast.forecasters.pretrained.chronos2, parcelcast.jobs.pretrained; print(*sys.modules)"
    imported = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert not {"chronos", "transformers", "huggingface_hub", "torch"} & set(imported)


@pytest.mark.parametrize("section", ["[auto]\npretrained = true", '[chronos2]\nfolder = "weights"'])
def test_a_change_of_its_settings_makes_results_stale(workspace, section):
    assert "the settings have changed" not in cli("status", "--workspace", workspace).stdout
    with (workspace / "parcelcast.toml").open("a", encoding="utf-8") as file:
        file.write(f"\n{section}\n")
    assert "the settings have changed" in " ".join(cli("status", "--workspace", workspace).stdout.split())


@dataclass(frozen=True)
class Fixed(Unfitted):
    """Forecasts one figure on ordinary days and another on unusual ones, and puts a tenth down to a driver."""

    ordinary: float
    unusual: float

    def forecast(self, fold):
        days = fold.days.select(*KEY, forecast=pl.when(DAY.dt.day() > 20).then(self.unusual).otherwise(self.ordinary))
        return Forecast(days, tables={"driver_effects": days.select(*KEY, effect=pl.col("forecast") / 10)})


def mix(default, pretrained, earlier_days=(60, 120), volume=100.0):
    volumes = volumes_of(a=volume)
    earlier = [make_fold(volumes, days=90, cutoff=CUTOFF - timedelta(days)) for days in earlier_days]
    return Mixture(default, pretrained, lambda _: earlier).forecast(make_fold(volumes, days=28))


def test_each_kind_of_day_has_its_own_weight_and_a_driver_counts_once():
    answer = mix(Fixed(130.0, 105.0), Fixed(105.0, 130.0))
    table = answer.tables["auto_weights"]
    ordinary, unusual = table.filter(member="chronos2").select("weight", "unusual_day_weight").row(0)
    assert unusual < 0.2 < 0.7 < ordinary
    assert table.select("weight", "unusual_day_weight").sum().row(0) == pytest.approx((1, 1))
    assert answer.days["forecast"].to_list() == pytest.approx([130 - 25 * ordinary] * 20 + [105 + 25 * unusual] * 8)
    assert answer.tables["driver_effects"]["effect"].to_numpy() == pytest.approx(answer.days["forecast"] / 10)


def test_members_that_err_on_opposite_sides_get_about_the_share_that_cancels_their_errors():
    answer = mix(Fixed(90.0, 90.0), Fixed(190.0, 190.0))
    assert answer.days["forecast"].is_between(100, 112).all()


def test_a_day_that_follows_a_habit_is_left_to_the_other_members():
    class WithHabit(Fixed):
        def forecast(self, fold):
            return replace(super().forecast(fold), habit_days=fold.days.filter(DAY.dt.day() == 28).select(KEY))

    days = mix(WithHabit(250.0, 250.0), Fixed(100.0, 100.0)).days
    assert days.filter(pl.col("forecast") > 200).rows() == [("a", date(2024, 7, 28), pytest.approx(250))]


def test_volumes_after_the_cutoff_do_not_move_the_weights():
    members = Fixed(130.0, 105.0), Fixed(105.0, 130.0)
    tampered = mix(*members, volume=pl.when(DAY > CUTOFF).then(130.0).otherwise(100.0))
    assert_frame_equal(tampered.days, mix(*members).days)


def test_without_earlier_folds_the_prior_holds_and_an_empty_day_stays_empty():
    answer = mix(Fixed(100.0, 0.0), Fixed(200.0, 200.0), earlier_days=())
    assert answer.days["forecast"].to_list() == pytest.approx([100 + 100 * PRIOR_SHARES[False]] * 20 + [0] * 8)
    assert answer.tables["auto_weights"]["past_wape"].count() == 0
