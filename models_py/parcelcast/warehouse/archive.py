"""The format of a backup: one zip file with the tables that dbt does not build, the settings and the user's own files.

Each table with rows is a Parquet file, and `manifest.json` has the statements that create the tables.
"""

import json
import re
import shutil
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path, PurePosixPath
from zipfile import BadZipFile, ZipFile

from parcelcast import config
from parcelcast.errors import ParcelcastError
from parcelcast.files import replacing
from parcelcast.ingest.databases.urls import without_passwords
from parcelcast.warehouse.database import Connection, connect, literal, quoted, read_parquet_sql
from parcelcast.warehouse.migrations import FORMAT_VERSION

USER_FOLDERS = ("features", "expectations")

_MANIFEST, _FILES = "manifest.json", "files"
_COMMENT_OR_ADDRESS = re.compile(r"""#.*|\burl["']?\s*=\s*(?P<quote>"{3}|'{3}|"|')(?s:\\.|.)*?(?P=quote)""")
_IRREPLACEABLE = """
select schema_name, table_name, sql from duckdb_tables()
where database_name = current_database() and not regexp_matches(schema_name, '^(staging|intermediate|marts|features)')
order by all
"""


class BadBackupError(ParcelcastError):
    """A file is no backup, or is damaged."""


def write_archive(db: Connection, folder: Path, path: Path) -> None:
    """Write a backup of a warehouse, in whatever format it has, and of the user's files in its folder."""
    ((version,),) = db.sql("select format_version from meta.workspace").fetchall()
    tables = []
    with replacing(path) as draft, ZipFile(draft, "w", strict_timestamps=False) as archive:
        with _scratch_beside(draft) as scratch:
            for number, (schema, name, statement) in enumerate(db.sql(_IRREPLACEABLE).fetchall()):
                relation, member = f"{quoted(schema)}.{quoted(name)}", None
                if db.sql(f"select 1 from {relation} limit 1").fetchall():
                    db.execute(f"copy {relation} to {literal(scratch)} (format parquet, use_tmp_file false)").fetchall()
                    archive.write(scratch, member := f"tables/{number}.parquet")
                tables.append({"schema": schema, "name": name, "create": statement, "rows": member})
        for name, content in read_user_files(folder).items():
            archive.writestr(f"{_FILES}/{name}", content)
        archive.writestr(_MANIFEST, json.dumps({"format_version": version, "tables": tables}, indent=1))


def is_archive(path: Path) -> bool:
    """Tell whether a file is a backup."""
    with suppress(BadZipFile), ZipFile(path) as archive:
        return _MANIFEST in archive.namelist()
    return False


def read_user_files(folder: Path) -> dict[str, bytes]:
    """Return the settings without their passwords, and the user's models and suites, by their paths in the folder."""
    found = [*folder.glob("*.py"), *(path for name in USER_FOLDERS for path in (folder / name).rglob("*"))]
    paths = (path.relative_to(folder) for path in sorted(found))
    visible = (path for path in paths if (folder / path).is_file() and not any(part[0] == "." for part in path.parts))
    files = {path.as_posix(): (folder / path).read_bytes() for path in visible}
    if (settings := folder / config.FILE_NAME).exists():
        with suppress(ParcelcastError):  # Settings that cannot be read are of no use to a restore.
            files[config.FILE_NAME] = mask_settings(config.settings_text(settings)).encode()
    return files


def mask_settings(text: str) -> str:
    """Mask the passwords in the addresses and the comments of a settings file, and leave it valid TOML."""

    def mask(match: re.Match[str]) -> str:
        closing_quote = match["quote"] or ""
        return without_passwords(match[0].removesuffix(closing_quote)) + closing_quote

    return _COMMENT_OR_ADDRESS.sub(mask, text)


def unpack_archive(path: Path, warehouse: Path) -> dict[str, bytes]:
    """Create a warehouse from a backup.

    Args:
        path: The backup.
        warehouse: Where to create the DuckDB file.

    Returns:
        The user's files in the backup, by their paths in a workspace.

    Raises:
        BadBackupError: The file is no backup, or fails its checksums.
    """
    try:
        with ZipFile(path) as archive, _scratch_beside(warehouse) as scratch:
            manifest = json.loads(archive.read(_MANIFEST))
            if (version := manifest["format_version"]) > FORMAT_VERSION:
                raise ParcelcastError(
                    f"{path} has format {version}, and this parcelcast reads up to {FORMAT_VERSION}. Upgrade it."
                )
            with connect(warehouse) as db:
                db.execute("create schema meta; create schema raw; create schema results")
                for table in manifest["tables"]:
                    db.execute(f"create schema if not exists {quoted(table['schema'])}; {table['create']}")
                    if table["rows"]:
                        with archive.open(table["rows"]) as rows, scratch.open("wb") as file:
                            shutil.copyfileobj(rows, file)
                        relation = f"{quoted(table['schema'])}.{quoted(table['name'])}"
                        db.execute(f"insert into {relation} from {read_parquet_sql(scratch)}").fetchall()
                db.execute("checkpoint").fetchall()
            names = (name.removeprefix(f"{_FILES}/") for name in archive.namelist() if name.startswith(f"{_FILES}/"))
            return {name: archive.read(f"{_FILES}/{name}") for name in names if _is_user_file(name)}
    except (BadZipFile, zlib.error, EOFError, KeyError, TypeError, ValueError, NotImplementedError) as error:
        raise BadBackupError(f"{path} is damaged, or is no backup of parcelcast's. Name another. ({error})") from None


def _is_user_file(name: str) -> bool:
    """Tell whether a path is one that a backup holds, so that unpacking writes nowhere else."""
    parts = PurePosixPath(name.replace("\\", "/")).parts
    if len(parts) == 1:
        return name == config.FILE_NAME or (name.endswith(".py") and ":" not in name)
    return len(parts) > 1 and parts[0] in USER_FOLDERS and ".." not in parts


@contextmanager
def _scratch_beside(path: Path) -> Iterator[Path]:
    """Yield a path for one table's Parquet file at a time, on the same disk as `path`."""
    scratch = path.resolve().with_name(f"{path.name}.part")
    try:
        yield scratch
    finally:
        scratch.unlink(missing_ok=True)
