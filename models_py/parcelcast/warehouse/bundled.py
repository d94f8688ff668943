"""Where the dbt project and the expectation suites are: inside the package in a wheel, beside it in a checkout."""

import hashlib
import os
from collections.abc import Collection
from functools import cache
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[1]
_ROOT = _PACKAGE if (_PACKAGE / "dbt_project").is_dir() else _PACKAGE.parents[1]

DBT_PROJECT = _ROOT / "dbt_project"
DBT_WORKSPACE = _PACKAGE / "warehouse/dbt_workspace"
EXPECTATIONS = _ROOT / "expectations"


def files_in(folder: Path, without: Collection[str] = ()) -> dict[str, bytes]:
    """Each file's content by its path within the folder, but for hidden ones and the top-level folders `without`."""
    files: dict[str, bytes] = {}
    for parent, folders, names in os.walk(folder, followlinks=True):
        place = Path(parent).relative_to(folder)
        left_out = ("__pycache__", *(() if place.parts else without))
        folders[:] = sorted(name for name in folders if name[0] != "." and name not in left_out)
        files |= {
            (place / name).as_posix(): Path(parent, name).read_bytes() for name in sorted(names) if name[0] != "."
        }
    return files


@cache
def code_digest() -> str:
    """Of parcelcast's own code and templates. A checkout changes without a new version number."""
    return hashlib.sha256(b"".join(files_in(_PACKAGE, without=("dbt_project", "expectations")).values())).hexdigest()
