"""What is installed: the code, the libraries, the dbt project and the expectation suites.

The last two are inside the package in a wheel, and beside it in a checkout.
"""

import hashlib
import os
import re
from collections.abc import Collection
from contextlib import suppress
from functools import cache
from importlib import metadata
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[1]
_ROOT = _PACKAGE if (_PACKAGE / "dbt_project").is_dir() else _PACKAGE.parents[1]

DBT_PROJECT = _ROOT / "dbt_project"
DBT_WORKSPACE = _PACKAGE / "warehouse/dbt_workspace"
EXPECTATIONS = _ROOT / "expectations"


def read_files(folder: Path, without: Collection[str] = ()) -> dict[str, bytes]:
    """Read every file under a folder, except hidden ones.

    Args:
        folder: The folder, which need not exist.
        without: The names of top-level folders to leave out.

    Returns:
        Each file's content, by its path within the folder.
    """
    files: dict[str, bytes] = {}
    for parent, folders, names in os.walk(folder, followlinks=True):
        place = Path(parent).relative_to(folder)
        left_out = ("__pycache__", *(() if place.parts else without))
        folders[:] = sorted(name for name in folders if name[0] != "." and name not in left_out)
        files |= {
            (place / name).as_posix(): Path(parent, name).read_bytes() for name in sorted(names) if name[0] != "."
        }
    return files


def read_dbt_project() -> dict[str, bytes]:
    """Return the content of each source file of parcelcast's dbt project, by its path within the project."""
    return read_files(DBT_PROJECT, without=("target", "logs", "dbt_packages"))


def digest_code() -> str:
    """Hash parcelcast's Python, templates and dbt project, because a checkout changes without a new version number."""
    dbt_files = [*read_dbt_project().items(), *read_files(DBT_PROJECT / "dbt_packages").items()]
    return hashlib.sha256(repr((_digest_python(), dbt_files)).encode()).hexdigest()


@cache
def read_versions() -> dict[str, str]:
    """Return the installed version of parcelcast and of every library that it requires, by name."""
    required = [line for line in metadata.requires("parcelcast") or () if "extra ==" not in line]
    versions = {}
    for name in ("parcelcast", *(re.split(r"[^\w.-]", line)[0] for line in required)):
        with suppress(metadata.PackageNotFoundError):  # It is required only on another platform.
            versions[name] = metadata.version(name)
    return versions


@cache
def _digest_python() -> str:
    """Hash the package once, since a process goes on running the code that it imported."""
    return hashlib.sha256(b"".join(read_files(_PACKAGE, without=("dbt_project", "expectations")).values())).hexdigest()
