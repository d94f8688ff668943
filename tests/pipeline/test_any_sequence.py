"""After any sequence of commands and interruptions, what is published is right, or is said to be stale.

A longer search: PARCELCAST_SEQUENCES=20 pytest tests/pipeline/test_any_sequence.py
"""

import json
import os
import random
from contextlib import contextmanager, suppress
from datetime import date, timedelta
from itertools import count
from pathlib import Path

import polars as pl
import pytest
from polars.testing import assert_frame_equal

import parcelcast
from parcelcast.warehouse.workspace import Workspace
from support import cli, published, query

pytestmark = [pytest.mark.slow, pytest.mark.without_data_tests, pytest.mark.without_suites]

FIRST_DAY, LAST_DAY = date(2022, 1, 1), date(2023, 4, 30)
RUN = {"jobs": "daily,monthly", "model": "seasonal_naive", "days": 14, "months": 2}
EDITS = {
    "adjustment": '[[adjustments]]\nstart = 2023-05-08\nfactor = 1.5\nreason = "a sale"\n',
    "closure": '[[closures]]\nstart = 2023-05-09\nsites = ["A"]\n',
}
# Each table that is compared, and the command whose result it is. The others are marts.
TABLES = {
    "daily_forecast": "forecast daily",
    "monthly_forecast": "forecast monthly",
    "daily_volumes": None,
    "monthly_volumes": None,
}
STEPS = ["load", "load", "undo", "undo", "redo", "edit", "damage", "restore", "run", "forecast"]


class Killed(BaseException):
    """No handler of parcelcast's records it, as none would a kill."""


def to_frame(volumes):
    return pl.DataFrame([(*key, value) for key, value in volumes.items()], ["site", "date", "volume"], orient="row")


def write_settings(folder, edits):
    folder.mkdir(exist_ok=True)
    (folder / "parcelcast.toml").write_text('country = "KR"\n' + "".join(EDITS[name] for name in sorted(edits)))


@contextmanager
def stopping_at(number, error):
    """Raise an error just before the nth transaction or rename, which are the moments when anything takes effect."""
    calls = count(1)

    def guard(original):
        def guarded(*arguments):
            if next(calls) == number:
                raise error
            return original(*arguments)

        return guarded

    with pytest.MonkeyPatch.context() as patch, suppress(Killed, KeyboardInterrupt):
        for owner, name in ((Workspace, "transaction"), (Path, "replace"), (Path, "rename")):
            patch.setattr(owner, name, guard(getattr(owner, name)))
        yield


class Operator:
    """Does things to a workspace, and keeps its own simple account of what should be loaded."""

    def __init__(self, folder, seed):
        self.folder, self.random, self.edits, self.references = folder, random.Random(seed), set(), {}
        days = pl.date_range(FIRST_DAY, LAST_DAY, eager=True)
        self.versions = [{(site, day): float(self.random.randint(90, 110)) for site in "AB" for day in days}]
        self.position = 0
        write_settings(folder, ())
        parcelcast.load(to_frame(self.volumes), workspace=folder)

    @property
    def volumes(self):
        return self.versions[self.position]

    def attempt(self, function, *arguments, moments=9, **keywords):
        """Call a function of parcelcast's, and stop it at a random moment half of the time."""
        number, error = self.random.randint(1, 2 * moments), self.random.choice([Killed, KeyboardInterrupt])
        with stopping_at(number if number <= moments else 0, error):
            function(*arguments, workspace=self.folder, **keywords)
            return True

    def change(self, versions, position, function, *arguments, **keywords):
        """Attempt a change of the volumes, which must take effect wholly or not at all."""
        has_ended = self.attempt(function, *arguments, **keywords)
        stored = {(site, day): volume for site, day, volume, _ in query(self.folder, "from raw.volumes").rows()}
        if has_ended or stored != self.volumes:
            self.versions, self.position = versions, position
        assert stored == self.volumes

    def load(self):
        day = max(day for _, day in self.volumes) + timedelta(self.random.randint(-3, 1))
        rows = {(site, day): float(self.random.randint(200, 300)) for site in "AB"}
        versions = [*self.versions[: self.position + 1], self.volumes | rows]
        self.change(versions, self.position + 1, parcelcast.load, to_frame(rows))

    def undo(self):
        if self.position == 0:
            self.load()
        else:
            self.change(self.versions, self.position - 1, parcelcast.undo)

    def redo(self):
        if self.position == len(self.versions) - 1:
            self.undo()
        else:
            self.change(self.versions, self.position + 1, parcelcast.redo)

    def edit(self):
        self.edits ^= {self.random.choice(sorted(EDITS))}
        write_settings(self.folder, self.edits)

    def run(self):
        self.attempt(parcelcast.run, moments=20, **RUN)

    def forecast(self):
        self.attempt(parcelcast.forecast_daily, moments=14, model=RUN["model"], days=RUN["days"])

    def damage(self):
        path = self.folder / self.random.choice(["forecasts.duckdb", *(f"parquet/{name}.parquet" for name in TABLES)])
        path.write_bytes(path.read_bytes()[: self.random.randrange(path.stat().st_size)])

    def restore(self):
        """Lose the warehouse just after the export that followed the last step, which made a backup."""
        (self.folder / "warehouse.duckdb").write_bytes(b"lost")
        parcelcast.restore(workspace=self.folder)

    def build_from_scratch(self, table):
        """Return a table of a new workspace with the same volumes and settings."""

        def describe_inputs(name):
            edits = self.edits - (set() if name == "daily_forecast" else {"adjustment"})
            return name, frozenset(self.volumes.items()), frozenset(edits)

        if describe_inputs(table) not in self.references:
            write_settings(folder := self.folder.with_name(f"scratch {len(self.references)}"), self.edits)
            parcelcast.load(to_frame(self.volumes), workspace=folder)
            parcelcast.run(workspace=folder, **RUN)
            self.references |= {describe_inputs(name): published(folder, name) for name in TABLES}
        return self.references[describe_inputs(table)]

    def check(self):
        """Assert the property, and return the tables that pass as current."""
        status = json.loads(cli("status", "--json", "--workspace", self.folder).stdout)
        export = cli("export", "--format", "csv", "--tables", ",".join(TABLES), "--workspace", self.folder)
        assert export.exit_code == 0, export.stderr
        warnings, current = [line for line in export.stderr.splitlines() if " stale: " in line], []
        for name, command in TABLES.items():
            table = published(self.folder, name)
            assert_frame_equal(pl.read_parquet(self.folder / f"parquet/{name}.parquet"), table)
            assert pl.read_csv(self.folder / f"csv/{name}.csv").height == table.height
            is_stale = status["results"][command]["is_stale"] if command else name in status["stale_tables"]
            assert any((command or name) in line for line in warnings) == is_stale
            if is_stale:
                assert not status["is_healthy"]
            else:
                left, right = (each.drop("run_id", strict=False) for each in (table, self.build_from_scratch(name)))
                assert_frame_equal(left.sort("site", "date"), right.sort("site", "date"))
                current.append(name)
        history = published(self.folder, "forecast_history").filter(job="daily")
        assert history["actual"].to_list() == [self.volumes.get(key) for key in history.select("site", "date").rows()]
        assert history.height
        return current


@pytest.fixture(autouse=True)
def no_report(monkeypatch):
    monkeypatch.setattr("parcelcast.pipeline.reporting.write_report", lambda **_: None)
    monkeypatch.setattr("parcelcast.pipeline.night._prepare_report", lambda _: None)


@pytest.mark.parametrize("seed", range(int(os.environ.get("PARCELCAST_SEQUENCES", "1"))))
def test_what_is_published_equals_a_workspace_built_from_scratch_or_is_called_stale(tmp_path, seed):
    operator = Operator(tmp_path / "workspace", seed)
    parcelcast.run(workspace=operator.folder, **RUN)
    assert operator.check() == list(TABLES)
    for step in operator.random.sample(STEPS, len(STEPS)):
        print(step)  # A failure shows the sequence.
        getattr(operator, step)()
        operator.check()
    parcelcast.run(workspace=operator.folder, **RUN)
    assert operator.check() == list(TABLES)
    assert cli("status", "--check", "--workspace", operator.folder).exit_code == 0
