"""Great Expectations' latest validation results, which a workspace keeps as JSON for the Data Docs."""

import json
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from parcelcast.files import replacing

FOLDER = "validations"
KEPT_PER_STAGE = 30

# These list every unexpected row. The first few are also under `partial_unexpected_list`, which is kept.
_UNBOUNDED_KEYS = ("unexpected_list", "unexpected_index_list", "unexpected_index_query", "unexpected_rows")


def save_validation(workspace_folder: Path, stage: str, command: str, validation: Any) -> None:
    """Store a validation result, and delete the oldest of its stage beyond `KEPT_PER_STAGE`.

    Args:
        workspace_folder: The workspace's folder.
        stage: What was checked, as in `data_quality`.
        command: The command that checked it.
        validation: Great Expectations' result, which loses its lists of all unexpected rows.
    """
    for result in validation.results:
        result.result = {key: value for key, value in result.result.items() if key not in _UNBOUNDED_KEYS}
    now, document = datetime.now(UTC), validation.to_json_dict()
    document["meta"]["run_id"] = {"run_name": command, "run_time": now.isoformat()}
    (folder := workspace_folder / FOLDER / stage).mkdir(parents=True, exist_ok=True)
    with replacing(folder / f"{now:%Y%m%dT%H%M%S.%f}.json") as draft:
        draft.write_text(json.dumps(document), encoding="utf-8")
    for path in sorted(folder.glob("[0-9]*.json"))[:-KEPT_PER_STAGE]:
        path.unlink()


def list_validations(workspace_folder: Path) -> list[Path]:
    """Return the files of a workspace's validation results, oldest first. Each is in a folder named for its stage.

    A file that has been cut short is left out.
    """
    paths = (workspace_folder / FOLDER).glob("*/[0-9]*.json")
    return sorted(filter(_is_whole, paths), key=lambda path: path.name)


def _is_whole(path: Path) -> bool:
    try:
        json.loads(path.read_bytes())
    except ValueError:
        return False
    return True
