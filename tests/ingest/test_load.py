from datetime import date

import duckdb
import polars as pl
import pytest

import parcelcast
from parcelcast import ParcelcastError
from parcelcast.warehouse.workspace import open_workspace
from support import cli, flat_volumes, load_frame, query, snapshot


@pytest.fixture
def loaded(tmp_path):
    volumes = flat_volumes(date(2024, 1, 1), date(2024, 1, 3)).with_columns(contract_volume=4.0)
    load_frame(volumes, tmp_path / "ws")
    return tmp_path / "ws"


def stored(workspace):
    return query(workspace, "select day(date), volume, contract_volume from raw.volumes order by date").rows()


def test_loading_again_adds_and_corrects_and_keeps_contract_volumes(loaded):
    update = flat_volumes(date(2024, 1, 2), date(2024, 1, 4)).with_columns(volume=pl.Series([10.0, 12.0, 13.0]))
    summary = load_frame(update, loaded, country=None)
    assert (summary.added, summary.changed, summary.unchanged) == (1, 1, 1)
    assert stored(loaded) == [(1, 10, 4), (2, 10, 4), (3, 12, 4), (4, 13, None)]


def test_a_load_that_fails_midway_changes_nothing(loaded):
    before = stored(loaded)
    with pytest.raises(ParcelcastError, match="mistyped year"):
        load_frame(flat_volumes(date(2124, 1, 1), date(2124, 1, 2)), loaded)
    assert stored(loaded) == before


def test_a_refused_first_load_leaves_no_workspace(tmp_path):
    flat_volumes(date(2024, 1, 1), date(2024, 1, 3)).write_csv(tmp_path / "v.csv")
    result = cli("load", tmp_path / "v.csv", "--country", "Narnia", "--workspace", tmp_path / "ws")
    assert (result.exit_code, (tmp_path / "ws").exists()) == (1, False)


def test_a_country_is_added_to_the_users_settings_but_never_overwritten(tmp_path):
    volumes = flat_volumes(date(2024, 1, 1), date(2024, 1, 3))
    load_frame(volumes, tmp_path / "ws", settings="# mine\n[window]\nweeks_before = 1\n")
    assert (tmp_path / "ws/parcelcast.toml").read_text() == 'country = "KR"\n# mine\n[window]\nweeks_before = 1\n'
    with pytest.raises(ParcelcastError, match="has country = 'KR'"):
        load_frame(volumes, tmp_path / "ws", country="DE")


def test_the_demo_does_not_mix_with_real_volumes(loaded):
    with pytest.raises(ParcelcastError, match="holds real volumes"):
        parcelcast.demo(workspace=loaded)
    assert len(stored(loaded)) == 3


def test_result_tables_and_columns_that_a_workspace_lacks_are_added(loaded):
    with duckdb.connect(loaded / "warehouse.duckdb") as db:
        db.execute("drop table results.runs; alter table results.peak_forecast_totals drop column note")
    with open_workspace(loaded) as opened:
        assert opened.query("select note from results.peak_forecast_totals, results.runs").is_empty()


def load_text(workspace, text, *flags):
    path = workspace.parent / "more.csv"
    path.write_text(text, encoding="utf-8")
    return cli("load", path, *flags, "--workspace", workspace)


def test_load_says_what_it_understood_and_a_dry_run_stops_there(loaded):
    before = snapshot(loaded)
    text = "일자;집중국;물량\n2024-01-03;A;11\n2024-01-04;A;12\n2024-01-04;A;12\n"
    said = load_text(loaded, text, "--dry-run").stdout
    assert "(UTF-8, semicolons): dates in '일자', sites in '집중국', volumes in '물량'" in said
    assert "1 site, daily from 2024-01-03 to 2024-01-04: 1 rows added, 1 changed, 0 unchanged, 1 skipped" in said
    assert snapshot(loaded) == before
    assert load_text(loaded.parent / "new", text, "--dry-run").exit_code == 0
    assert not (loaded.parent / "new").exists()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("date,site,volume\n2024-01-04,A,5\n2202-01-05,A,5\n", "row 3: A on 2202-01-05"),
        ("date,site,volume\n2024-01-04,A,5\n2062-01-05,A,5\n", "long after 2024-01-04"),
        ("date,site,volume\n2024-01-02,A,3\n", "row 2: A on 2024-01-02 would have 4.0 of 3.0"),
        ("date,site,contract\n2024-01-02,B,3\n", "days with no volume"),
        ("month,site,volume\n2024-01,A,300\n", "workspace holds daily ones"),
        ("date,volume\n2024-01-04,5\n", "names no site"),
        ("site,capacity\nAA,5\n", "Did you mean 'A'"),
    ],
)
def test_a_refused_file_changes_nothing(loaded, text, message):
    before = snapshot(loaded)
    result = load_text(loaded, text)
    assert (result.exit_code, message in result.stderr) == (1, True), result.stderr
    assert snapshot(loaded) == before


@pytest.mark.parametrize(("year", "status"), [(2025, 1), (2014, 0)])
def test_a_stray_year_is_pointed_out(loaded, year, status):
    rows = "".join(f"{year if day == 9 else 2024}-01-{day:02},A,5\n" for day in range(4, 24))
    result = load_text(loaded, "date,site,volume\n" + rows)
    assert (result.exit_code, "row 7" in result.stderr, "mistyped" in result.stderr) == (status, True, True)


def test_contract_volumes_come_by_customer_in_a_file_of_their_own(loaded):
    rows = ["2024-01-01,A,x,2", "2024-01-01,A,y,2", "2024-01-01,A,y,2", "2024-01-01,A,z,3", "2024-01-01,A,Total,7"]
    result = load_text(
        loaded, "\n".join(["date,site,customer,volume", *rows, "2024-01-09,A,x,1"]), "--contract", "volume"
    )
    assert "contract volumes of 1 days that have no volume" in result.stderr
    assert stored(loaded) == [(1, 10, 7), (2, 10, 4), (3, 10, 4)]


def test_a_days_customers_are_those_of_the_latest_load_that_gave_its_contract_volume(loaded):
    def in_force():
        latest = "qualify load_id = max(load_id) over (partition by site, date)"
        sql = f"select day(date), customer, contract_volume from raw.customer_volumes {latest} order by all"
        return query(loaded, sql).rows()

    header = "date,site,customer,contract_volume\n"
    load_text(loaded, header + "2024-01-01,A,x,1\n2024-01-01,A,y,3\n2024-01-02,A,x,5\n2024-01-09,A,x,1\n")
    first = in_force()
    assert first == [(1, "x", 1), (1, "y", 3), (2, "x", 5)]
    for _ in range(2):
        load_text(loaded, header + "2024-01-01,A,z,4\n")
    load_text(loaded, "date,site,volume,contract\n2024-01-01,A,11,\n2024-01-02,A,10,6\n2024-01-03,A,10,1\n")
    assert in_force() == [(1, "z", 4), (2, None, 6)]
    for _ in range(2):
        parcelcast.undo(workspace=loaded)
    assert in_force() == first


def test_a_confirmed_mapping_is_remembered_for_files_with_the_same_header(loaded):
    header = "when;where;in;out\n"
    flags = ("--volume", "out", "--date-order", "dmy", "--decimal", "comma")
    assert load_text(loaded, header + "04/01/2024;A;1;1.500\n").exit_code == 1
    assert load_text(loaded, header + "04/01/2024;A;1;1.500\n", *flags).exit_code == 0
    assert load_text(loaded, header + "05/01/2024;A;1;2.500\n").exit_code == 0
    assert stored(loaded)[3:] == [(4, 1500, None), (5, 2500, None)]


def test_loads_are_undone_one_by_one_with_their_flags(loaded):
    first, settings = stored(loaded), (loaded / "parcelcast.toml").read_text()
    load_text(loaded, "date,site,volume,contract\n2024-01-03,A,99,9\n2024-01-04,A,1,\n")
    second = stored(loaded)
    for _ in range(2):  # a repeat that changes nothing needs no undo of its own
        load_text(loaded, "date,site,volume\n2024-01-04,A,5\n2024-01-04,A,5\n", "--orders")
    assert "0 rows added, 1 changed" in cli("undo", "--workspace", loaded).stdout
    assert (stored(loaded), (loaded / "parcelcast.toml").read_text()) == (second, settings)
    assert parcelcast.undo(workspace=loaded).added == 1
    assert stored(loaded) == first
    parcelcast.undo(workspace=loaded)
    assert "no load left" in cli("undo", "--workspace", loaded).stderr
    assert load_text(loaded, "month,volume\n2024-01,5\n", "--country", "DE").exit_code == 0


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_settings_may_come_from_notepad_and_a_typo_names_its_match(loaded, encoding):
    path = loaded / "parcelcast.toml"
    path.write_bytes('country = "DE"\r\n[window]\r\nweeks_before = 1\r\n'.encode(encoding))
    with open_workspace(loaded) as opened:
        assert opened.settings.window.weeks_before == 1
    path.write_bytes("[window]\r\nweek_before = 1\r\n".encode(encoding))
    assert "Did you mean 'weeks_before'" in cli("build", "--workspace", loaded).stderr
