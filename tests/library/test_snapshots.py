"""A copy of a workspace is whole, even if another program is writing to the original."""

import subprocess
import sys

import duckdb
import pytest

from parcelcast import ParcelcastError
from parcelcast.warehouse.snapshots import snapshot_workspace
from support import query

WRITER = """
import duckdb, sys, time
db = duckdb.connect(sys.argv[1])
for step in range(1, 10_000):
    db.execute(f"begin; delete from rows; insert into rows select {step} from range(50000); commit")
    db.execute("checkpoint" if step % 2 else "select 1")
    if step == 1:
        print(flush=True)
    time.sleep(0.01 * (step % 5))
"""


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "workspace").mkdir()
    with duckdb.connect(tmp_path / "workspace/warehouse.duckdb") as db:
        db.execute("create table rows (step integer)")
    return tmp_path / "workspace"


@pytest.mark.slow
def test_every_copy_holds_one_whole_commit(folder):
    with subprocess.Popen(
        [sys.executable, "-c", WRITER, folder / "warehouse.duckdb"], stdout=subprocess.PIPE
    ) as writer:
        try:
            writer.stdout.readline()
            for _ in range(10):
                with snapshot_workspace(folder) as copy:
                    assert query(copy, "select count(*), count(distinct step) from rows").row(0) == (50000, 1)
            assert writer.poll() is None
        finally:
            writer.kill()


def test_a_copy_has_the_files_that_the_users_models_read_and_errors_name_the_original(folder):
    (folder / "features").mkdir()
    (folder / "features/sales.sql").write_text("from read_csv('../sales/*.csv')")
    (folder.parent / "sales").mkdir()
    (folder.parent / "sales/june.csv").write_text("date,sale")
    with pytest.raises(ParcelcastError) as raised, snapshot_workspace(folder) as copy:  # noqa: PT012
        assert (copy / "../sales/june.csv").read_text() == "date,sale"
        raise ParcelcastError(f"Correct {copy / 'features/sales.sql'}.")
    assert str(raised.value) == f"Correct {folder / 'features/sales.sql'}."
    assert not copy.exists()
