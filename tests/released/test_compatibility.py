"""What a release offered and stored keeps working. Run this file as a script to record what has been added."""

import inspect
from pathlib import Path

import duckdb
import pytest
from pydantic import BaseModel

import parcelcast
from parcelcast import config
from parcelcast.cli import main
from parcelcast.jobs import daily, monthly, next_day, peak
from parcelcast.warehouse import migrations
from parcelcast.warehouse.catalog import published_tables
from support import cli, query

RELEASED = Path(__file__).parent


def commands(command, name):
    yield f"command {name}", [flag for parameter in command.params for flag in parameter.opts]
    for word, subcommand in getattr(command, "commands", {}).items():
        yield from commands(subcommand, f"{name} {word}")


def public_names():
    functions = {name: member for name in parcelcast.__all__ if inspect.isfunction(member := getattr(parcelcast, name))}
    sections = [member for member in vars(config).values() if inspect.isclass(member) and issubclass(member, BaseModel)]
    return {
        **dict(commands(main, "parcelcast")),
        **{f"function {name}": list(inspect.signature(function).parameters) for name, function in functions.items()},
        "settings": sorted({key for section in sections if section is not BaseModel for key in section.model_fields}),
        **{f"models {job.JOB.name}": list(job.MODELS.entries) for job in (peak, daily, next_day, monthly)},
        **{f"table {name}": [column.name for column in table.columns] for name, table in published_tables().items()},
    }


def test_no_released_name_is_gone():
    present = public_names()
    for line in (RELEASED / "names.txt").read_text().splitlines():
        owner, _, names = line.partition(":")
        assert set(names.split()) <= set(present[owner]), owner


@pytest.mark.parametrize("script", sorted(RELEASED.glob("format_*.sql")), ids=lambda path: path.stem)
def test_a_stored_workspace_opens_whole(script, tmp_path):
    with duckdb.connect(tmp_path / "warehouse.duckdb") as db:
        db.execute(script.read_text())
    assert "a.csv: 0 added, 1 changed" in cli("status", "--workspace", tmp_path).stdout
    (tmp_path / "b.csv").write_text("date,site,in,out\n03/01/2024,A,1,14\n")
    assert parcelcast.load(tmp_path / "b.csv", workspace=tmp_path).added == 1
    assert [parcelcast.undo(workspace=tmp_path).changed for _ in range(2)] == [0, 1]
    assert query(tmp_path, "select volume, contract_volume from raw.volumes order by date").rows() == [
        (10, 4),
        (11, None),
    ]
    assert query(tmp_path, "select forecast, actual from results.forecast_history").rows() == [(13, None)]


@pytest.mark.parametrize("version", range(1, migrations.FORMAT_VERSION))
@pytest.mark.parametrize(
    ("kind", "text"),
    [("drivers", "date,site,sale\n2024-01-03,A,1\n"), ("bookings", "date,booked_on,volume\n2024-01-03,2024-01-01,1\n")],
    ids=["drivers", "bookings"],
)
@pytest.mark.slow
def test_only_a_command_that_writes_migrates_and_an_interrupted_migration_loses_nothing(
    tmp_path, monkeypatch, version, kind, text
):
    with duckdb.connect(tmp_path / "warehouse.duckdb") as db:
        db.execute((RELEASED / f"format_{version}.sql").read_text())
    (path := tmp_path / "new.csv").write_text(text)

    def contents():
        names = query(tmp_path, "select schema_name || '.' || table_name from duckdb_tables()").to_series()
        return {name: query(tmp_path, f"from {name}").rows() for name in names}

    before, latest = contents(), migrations.FORMAT_VERSION
    assert cli("status", "--workspace", tmp_path).exit_code == 0
    assert parcelcast.load(path, kind=kind, dry_run=True, workspace=tmp_path).added == 1
    with monkeypatch.context() as patch:
        patch.setitem(migrations._MIGRATIONS, latest, migrations._MIGRATIONS[latest] + "select error('the power went')")
        with pytest.raises(duckdb.Error, match="the power went"):
            parcelcast.load(path, kind=kind, workspace=tmp_path)
    assert contents() == before

    parcelcast.load(path, kind=kind, workspace=tmp_path)
    after = contents()
    assert after["meta.workspace"] == [(latest, False, "daily")]
    assert len(after[f"raw.{kind}"]) == len(before.get(f"raw.{kind}", [])) + 1
    assert all(set(rows) <= set(after[name]) for name, rows in before.items() if name.startswith("raw."))


if __name__ == "__main__":
    lines = (f"{owner}: {' '.join(names)}".rstrip() + "\n" for owner, names in public_names().items())
    (RELEASED / "names.txt").write_text("".join(lines))
