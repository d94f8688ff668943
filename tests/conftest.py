import shutil
from dataclasses import replace

import pytest
from filelock import FileLock

import parcelcast
from parcelcast.warehouse import dbt
from support import awkward_network, load_frame


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Mark as slow every test that uses the finished run, however indirectly, before `-m` selects among them."""
    for item in items:
        if "finished" in item.fixturenames:
            item.add_marker(pytest.mark.slow)


@pytest.fixture(scope="session", autouse=True)
def warm_dbt(pytestconfig):
    """Keep one dbt process for the session, and start each workspace from the last parse, which saves seconds a build.

    The tests that start parcelcast as a process of its own cover the real way. When slow tests are deselected, any
    other test that turns out to need dbt is skipped.
    """
    start, stop, parse = dbt._start_worker, dbt._stop_worker, dbt.Dbt.parse
    workers, parsed = [], []

    def shared_worker():
        if "not slow" in pytestconfig.option.markexpr:
            pytest.skip("It runs dbt, so it is slow.")
        if not workers or workers[-1].poll() is not None:
            workers.append(start())
        return workers[-1]

    def parse_from_the_last(self):
        path = self.folder / "dbt/target/partial_parse.msgpack"
        if parsed and not path.exists():
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(parsed[0])
        manifest = parse(self)
        parsed[:] = parsed or [path.read_bytes()]
        return manifest

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(dbt, "_start_worker", shared_worker)
        patch.setattr(dbt, "_stop_worker", lambda _: None)
        patch.setattr(dbt.Dbt, "parse", parse_from_the_last)
        yield
    for worker in workers:
        stop(worker)


@pytest.fixture(scope="session")
def network():
    return awkward_network()


@pytest.fixture(scope="session")
def finished(tmp_path_factory, worker_id, network):
    """A workspace after one whole run on the awkward network. Tests only read it.

    Of several test processes, the first to ask makes the run, and the others copy it.
    """
    folder, own = tmp_path_factory.mktemp("finished") / "it's 설날 here", tmp_path_factory.getbasetemp()
    common = (own if worker_id == "master" else own.parent) / "first run"
    with FileLock(common.with_suffix(".lock")):
        if common.exists():
            return shutil.copytree(common, folder)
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
def brief_training():
    """The recurrent networks and the forest keep their shape, and train for a moment."""
    from parcelcast.jobs import monthly, peak
    from parcelcast.learners.early_stopping import EarlyStopping

    fit, lstm = EarlyStopping.fit, replace(monthly.MODELS.get("lstm"), epochs=5)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("parcelcast.learners.early_stopping.ATTEMPTS", 1)
        patch.setattr(
            EarlyStopping, "fit", lambda n, rows: fit(replace(n, training=replace(n.training, epochs=1)), rows)
        )
        patch.setattr(peak.MODELS.get("random_forest").learner.regressor, "n_estimators", 20)
        patch.setitem(monthly.MODELS.entries, "lstm", lstm)
        patch.setitem(monthly.MODELS.entries, "lstm_elm", replace(monthly.MODELS.get("lstm_elm"), base=lstm))
        yield
