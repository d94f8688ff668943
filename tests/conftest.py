import gc
import os
import shutil
from dataclasses import replace
from types import SimpleNamespace

import pytest
from filelock import FileLock

import parcelcast
from parcelcast.cli.running import OBJECTS_BETWEEN_COLLECTIONS
from parcelcast.config import Chronos2Settings
from parcelcast.engine import registry
from parcelcast.errors import ParcelcastError
from parcelcast.forecasters.days import spans
from parcelcast.jobs.own_regressors import REGISTERED
from parcelcast.jobs.peak import MODELS as PEAK_MODELS
from parcelcast.warehouse.runs import Run
from postgres_server import start_server
from shared_dbt import SharedDbt
from support import awkward_network, load_frame

SHARED_DBT = SharedDbt()
SUITES = SimpleNamespace(are_run=True)
CALIBRATION_FOLDS = {name: getattr(spans, name) for name in ("CALIBRATION_PEAKS", "CALIBRATION_GRID_FOLDS")}

gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)  # The command line does the same.
# Test processes already fill the cores, so fits stay in the process that asks for them, unless a test has `two_cores`.
os.environ["LOKY_MAX_CPU_COUNT"] = "1"


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Mark as slow every test that uses the finished run, however indirectly, before `-m` selects among them.

    Files with slow tests then go first, so that the quick files at the end let the test processes finish together.
    """
    for item in items:
        if "finished" in item.fixturenames:
            item.add_marker(pytest.mark.slow)
    slow_files = {item.path for item in items if item.get_closest_marker("slow")}
    items.sort(key=lambda item: item.path not in slow_files)


def pytest_collection_finish():
    """Spare the garbage collector from walking through the imported libraries again and again."""
    gc.freeze()


@pytest.hookimpl(tryfirst=True)
def pytest_runtest_setup(item):
    """Apply a test's marks before any of its fixtures, of whatever scope, runs dbt."""
    SHARED_DBT.is_allowed = bool(item.get_closest_marker("slow"))
    SHARED_DBT.runs_data_tests = not item.get_closest_marker("without_data_tests")
    SUITES.are_run = not item.get_closest_marker("without_suites")


@pytest.fixture(scope="session")
def common_folder(tmp_path_factory, worker_id):
    """A folder that all the test processes of this session share."""
    own = tmp_path_factory.getbasetemp()
    return own if worker_id == "master" else own.parent


@pytest.fixture(scope="session", autouse=True)
def dbt_as_marked():
    with pytest.MonkeyPatch.context() as patch:
        SHARED_DBT.install(patch)
        yield


@pytest.fixture(scope="session", autouse=True)
def suites_as_marked():
    """A suite takes half a second even on a few rows, so a test that is not about the checks may do without them."""
    check = Run.check
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Run, "check", lambda *arguments: check(*arguments) if SUITES.are_run else None)
        yield


@pytest.fixture(scope="session", autouse=True)
def few_calibration_folds():
    """Errors are measured on four earlier folds in place of ten, which spares most of the fits."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(spans, "CALIBRATION_PEAKS", 2)
        patch.setattr(spans, "CALIBRATION_GRID_FOLDS", 2)
        yield


@pytest.fixture
def all_calibration_folds(monkeypatch):
    """Errors are measured on as many earlier folds as they are for a user."""
    for name, count in CALIBRATION_FOLDS.items():
        monkeypatch.setattr(spans, name, count)


@pytest.fixture(scope="module", autouse=True)
def no_leftover_regressors():
    """A regressor that a module registers would otherwise join the runs of every later module."""
    yield
    while REGISTERED:
        PEAK_MODELS.entries.pop(REGISTERED.pop(), None)
    registry.REGISTERED.clear()


@pytest.fixture(scope="module")
def server():
    """The port of a PostgreSQL server of the module's own."""
    with start_server() as port:
        yield port


@pytest.fixture(scope="module")
def two_cores():
    """Fits run side by side, as they do for a user."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("LOKY_MAX_CPU_COUNT", "2")
        yield


@pytest.fixture(scope="session")
def network():
    return awkward_network()


@pytest.fixture(scope="session")
def finished(tmp_path_factory, common_folder, network):
    """A workspace after one whole run on the awkward network. Tests only read it.

    Of several test processes, the first to ask makes the run, and the others copy it.
    """
    folder, common = tmp_path_factory.mktemp("finished") / "it's 설날 here", common_folder / "first run"
    with FileLock(common.with_suffix(".lock")), pytest.MonkeyPatch.context() as patch:
        if common.exists():
            return shutil.copytree(common, folder)
        patch.setattr(SHARED_DBT, "runs_data_tests", True)
        patch.setattr(SUITES, "are_run", True)
        load_frame(network, folder)
        parcelcast.run(workspace=folder, last=2)
        shutil.copytree(folder, common)
    return folder


@pytest.fixture
def workspace(finished, tmp_path):
    """A copy of that workspace, to change at will."""
    return shutil.copytree(finished, tmp_path / "copy")


@pytest.fixture(scope="module")
def brief_search():
    """SARIMA's search starts from two models, and keeps to the smallest orders."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("parcelcast.learners.arima.STARTS", ((1, 0, 0, 0), (0, 1, 0, 1)))
        patch.setattr("parcelcast.learners.arima.MAX_ORDER", 1)
        yield


@pytest.fixture(scope="module")
def few_trees():
    """The next-day job's longest runs of boosting stop after 40 rounds."""
    from parcelcast.forecasters.next_day.auto import SIZES
    from parcelcast.jobs.next_day import MODELS

    xgboost = MODELS.get("xgboost")
    with pytest.MonkeyPatch.context() as patch:
        for name, trees in SIZES.items():
            patch.setitem(SIZES, name, replace(trees, rounds=40))
        patch.setitem(vars(xgboost), "booster", replace(xgboost.booster, rounds=40))  # The ensemble shares this model.
        yield


@pytest.fixture(scope="module")
def brief_training():
    """The networks and the forest keep their shape, and train for a moment."""
    from parcelcast.jobs import monthly, peak
    from parcelcast.learners import stacked, vae
    from parcelcast.learners.early_stopping import EarlyStopping

    fit, lstm = EarlyStopping.fit, replace(monthly.MODELS.get("lstm"), epochs=5)
    shuffle = stacked.shuffle_into_batches

    def shuffle_briefly(row_count, training, *arguments):
        return shuffle(row_count, replace(training, epochs=min(training.epochs, 10)), *arguments)

    with pytest.MonkeyPatch.context() as patch:
        for module in (stacked, vae):
            patch.setattr(module, "shuffle_into_batches", shuffle_briefly)
        patch.setattr("parcelcast.learners.early_stopping.ATTEMPTS", 1)
        patch.setattr(
            EarlyStopping, "fit", lambda n, rows: fit(replace(n, training=replace(n.training, epochs=1)), rows)
        )
        patch.setitem(vars(peak.MODELS.get("ef_mlp").learner.training), "max_checks", 4)
        patch.setattr(peak.MODELS.get("random_forest").learner.regressor, "n_estimators", 20)
        patch.setitem(monthly.MODELS.entries, "lstm", lstm)
        patch.setitem(monthly.MODELS.entries, "lstm_elm", replace(monthly.MODELS.get("lstm_elm"), base=lstm))
        yield


@pytest.fixture(scope="session")
def real_weights():
    """The folder of Chronos-2's weights, downloaded if need be. Without them a test skips, unless they are required."""
    from parcelcast.forecasters.pretrained.weights import identify_weights

    try:
        return identify_weights(Chronos2Settings()).find_folder()
    except ParcelcastError as error:
        if os.environ.get("PARCELCAST_REQUIRE_WEIGHTS"):
            raise
        pytest.skip(str(error))


@pytest.fixture
def brief_context(real_weights, monkeypatch):
    """Chronos-2 keeps its real weights, and reads only the last few weeks."""
    for name in ("CONTEXT_DAYS", "NEXT_DAY_CONTEXT_DAYS"):
        monkeypatch.setattr(f"parcelcast.forecasters.pretrained.chronos2.{name}", 32)
