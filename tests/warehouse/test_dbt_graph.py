"""The shape of the dbt project, read from its files: its depth, its direction, and its unit tests."""

import re
from functools import cache

import pytest
import yaml

from parcelcast.warehouse.bundled import read_dbt_project
from parcelcast.warehouse.name_clashes import PREFIX, step_aside
from support import ROOT

MODELS_FOLDER = ROOT / "dbt_project/models"
# The models in results/ only stand for steps in Python, and are never built.
MODELS = {path.stem: path for path in MODELS_FOLDER.rglob("*.sql") if path.parent.name != "results"}
MAX_DEPTH = 12

# A folder of intermediate/ may depend only on those before it.
FOLDER_ORDER = "calendar sites drivers suspects habits changes folds auto peak customers next_day monthly".split()  # noqa: SIM905
# These are the only marts that an intermediate model may read.
SHARED_MARTS = {"peak_windows", "calendar_days", "site_days", "training_days", "peak_targets", "folds"}
# These only pass on columns, with at most one filter or one lookup.
WITHOUT_LOGIC = {
    "stg_monthly_totals",
    "stg_periods",
    "stg_regional_weekends",
    "stg_requests",
    "stg_settings",
    "stg_volumes",
    "daily_volumes",
    "monthly_volumes",
    "site_groups",
}


def parents(model):
    return set(re.findall(r"ref\('(\w+)'", MODELS[model].read_text(encoding="utf-8")))


@cache
def ancestors(model):
    return parents(model).union(*map(ancestors, parents(model)))


@cache
def longest_chain(model):
    return [*max(map(longest_chain, parents(model)), key=len, default=[]), model]


def layer(model):
    return MODELS[model].relative_to(MODELS_FOLDER).parts[0]


def models_in(name):
    return {model for model in MODELS if layer(model) == name}


def yaml_entries(section):
    files = (yaml.safe_load(path.read_text(encoding="utf-8")) for path in MODELS_FOLDER.rglob("*.yml"))
    return [entry for content in files for entry in content.get(section, [])]


def test_no_chain_of_models_is_longer_than_the_limit():
    chain = max(map(longest_chain, MODELS), key=len)
    assert layer(chain[0]) == "staging"
    assert layer(chain[-1]) == "marts"
    assert len(chain) <= MAX_DEPTH, " > ".join(chain)


def test_staging_reads_no_model_and_intermediate_models_read_only_the_shared_marts():
    assert not [model for model in models_in("staging") if parents(model)]
    assert set().union(*map(parents, models_in("intermediate"))) & models_in("marts") == SHARED_MARTS


def test_the_intermediate_folders_run_one_way():
    place = {model: FOLDER_ORDER.index(MODELS[model].parent.name) for model in models_in("intermediate")}
    backwards = [(model, other) for model in place for other in ancestors(model) if place.get(other, 0) > place[model]]
    assert backwards == []


def test_every_model_with_logic_has_a_unit_test():
    assert set(MODELS) - {test["model"] for test in yaml_entries("unit_tests")} == WITHOUT_LOGIC


def test_every_description_opens_with_the_grain():
    described = {model["name"] for model in yaml_entries("models") if model["description"].startswith("One row for")}
    assert described == {path.stem for path in MODELS_FOLDER.rglob("*.sql")}


@pytest.mark.parametrize(
    ("column", "model"),
    [
        ("baseline_volume", "int_volumes_divided_by_baseline"),
        ("normal_volume", "int_lookback_weekdays_summarized"),
        ("weekday_level", "int_weekday_levels_measured"),
        ("expected_volume", "int_site_lifts_measured"),
        ("days_since_holiday", "int_calendar_breaks_measured"),
        ("usual_volume", "fold_days"),
    ],
)
def test_no_other_intermediate_model_defines_a_shared_term(column, model):
    defining = {
        name
        for name in models_in("intermediate") | {model}
        if re.search(rf"\bas {column}\b", MODELS[name].read_text(encoding="utf-8"))
    }
    assert defining == {model}


def test_a_model_that_steps_aside_for_a_users_is_renamed_wherever_it_is_named():
    names = {path.stem for path in MODELS_FOLDER.rglob("*.sql")}
    files = step_aside({f"ours/{name}": content for name, content in read_dbt_project().items()}, "ours", names)
    documents = [yaml.safe_load(text) for name, text in files.items() if re.fullmatch(r"ours/models/.*yml", name)]
    described = {model["name"] for document in documents for model in document.get("models", [])}
    tested = {test["model"] for document in documents for test in document.get("unit_tests", [])}
    read = {name for text in files.values() for name in re.findall(r"\bref\([\"'](\w+)[\"']\)", text.decode())}
    assert described == {PREFIX + name for name in names} >= tested | read
