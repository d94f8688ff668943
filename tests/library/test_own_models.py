"""Registering a function, naming one in the settings, and reading its answer."""

import sys
from datetime import date

import polars as pl
import pytest

import parcelcast
from parcelcast import ParcelcastError
from parcelcast.forecasters.own.answers import MalformedAnswerError, read_answer
from parcelcast.forecasters.own.questions import name_driver_column
from parcelcast.jobs import daily, monthly
from parcelcast.pipeline.own_models import has_own_models, own_models

FUTURE = pl.DataFrame({"site": ["7", "7", "8"], "date": [date(2024, 1, 1), date(2024, 1, 2), date(2024, 1, 1)]})
ANSWER = FUTURE.with_columns(forecast=pl.Series([1.0, 2.0, 3.0]))


@pytest.mark.parametrize(
    "answer",
    [
        ANSWER.lazy(),
        ANSWER.to_pandas().set_index(["site", "date"]),
        ANSWER.to_pandas().astype({"site": int}).set_axis(["unique_id", "ds", "yhat"], axis="columns"),
        ANSWER.cast({"site": pl.Categorical, "date": pl.String, "forecast": pl.Int32}),
        pl.concat([ANSWER, ANSWER.with_columns(site=pl.lit("not asked for"))]),
    ],
)
def test_an_answer_may_come_in_any_usual_form(answer):
    assert read_answer(answer, FUTURE).equals(ANSWER)


def test_a_negative_forecast_is_zero_and_a_missing_one_is_left_to_the_fallback():
    answer = FUTURE.with_columns(forecast=pl.Series([-1.0, float("nan"), None]))
    assert read_answer(answer, FUTURE).rows() == [("7", date(2024, 1, 1), 0)]


@pytest.mark.parametrize(
    ("answer", "fault"),
    [
        (None, "returned NoneType"),
        (ANSWER["forecast"].to_numpy(), "returned ndarray"),
        (ANSWER.rename({"forecast": "AutoETS"}), "no column forecast; its columns are site, date, AutoETS"),
        (ANSWER.clear(), "it has none"),
        (ANSWER.with_columns(pl.col("date").dt.offset_by("1y")), "its first is 7 on 2025-01-01"),
        (ANSWER.with_columns(date=1), "dates of the type Int32"),
        (ANSWER.cast({"forecast": pl.String}), "not numbers"),
        (ANSWER.with_columns(forecast=float("inf")), "infinite"),
        (ANSWER.with_columns(forecast=float("nan")), "no figure at all"),
        (pl.concat([ANSWER, ANSWER.tail(1)]), "more than one row for 8 on 2024-01-01"),
    ],
)
def test_a_malformed_answer_is_described(answer, fault):
    with pytest.raises(MalformedAnswerError, match=fault):
        read_answer(answer, FUTURE)


@pytest.mark.parametrize(
    ("name", "function", "message"),
    [
        ("sarima", max, "is taken"),
        ("all", max, "is taken"),
        ("a,b", max, "not a model name"),
        ("mine", "smoothing", "and not str"),
        ("mine", lambda history: history, "cannot be called so"),
    ],
)
def test_a_wrong_name_or_function_is_refused(name, function, message):
    with pytest.raises(ParcelcastError, match=message):
        parcelcast.register_forecaster(name, function)
    assert not has_own_models()


def test_a_driver_keeps_its_name_unless_a_column_has_it():
    drivers = ["rain", "level", "driver_level"]
    assert [name_driver_column(name, drivers) for name in drivers] == ["rain", "driver_driver_level", "driver_level"]


def test_the_settings_models_last_for_one_command_which_sees_the_latest_edit(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "dont_write_bytecode", False)
    (tmp_path / "parcelcast.toml").write_text('[models]\nmine = "my_models:answer"')
    path_before = list(sys.path)
    for figure in (1, 22):
        (tmp_path / "my_models.py").write_text(f"def answer(history, future):\n    return {figure}")
        with own_models(tmp_path, "mine", None):
            assert has_own_models()
            assert "mine" in daily.MODELS.list_defaults(sites=1)
            assert monthly.MODELS.get("mine").function(None, None) == figure
    assert ("mine" in daily.MODELS.names, sys.path) == (False, path_before)


@pytest.mark.parametrize(
    ("setting", "code", "message"),
    [
        ('mine = "absent:answer"', "", "There is no module absent. Put it in the workspace's folder"),
        ('mine = "my_models:answer"', "", "has no attribute 'answer'"),
        ('mine = "my_models:answer"', "def answer(:", r"my_models.py, line 1"),
        ('mine = "my_models:answer"', "raise SystemExit(3)", "Cannot use my_models:answer"),
        ('auto = "my_models:answer"', "", r"parcelcast.toml, under \[models\]: The model name 'auto' is taken"),
    ],
)
def test_a_model_to_forecast_with_must_be_importable(tmp_path, setting, code, message):
    (tmp_path / "parcelcast.toml").write_text(f"[models]\n{setting}")
    (tmp_path / "my_models.py").write_text(code)
    with pytest.raises(ParcelcastError, match=message), own_models(tmp_path, "mine", None):
        pass
