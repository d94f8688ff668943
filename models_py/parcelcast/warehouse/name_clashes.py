"""Let a user's model keep a name that a bundled model has too, as it may after an upgrade.

dbt looks for any `ref` in the root project first, even one in a package's test. So in the workspace's copy of
parcelcast's project, the bundled model steps aside under a longer name. Its table keeps the name that it had.
"""

import re
from collections.abc import Collection, Mapping
from pathlib import PurePosixPath

PREFIX = "parcelcast__"
RESERVED_NAMES = (
    *("calendar_days", "daily_volumes", "monthly_volumes", "peak_windows", "site_days", "site_groups"),
    *("int_drivers_gathered", "monthly_checks", "peak_day_features", "volume_checks"),
)
"""These are the first public marts, and the models that Python finds by name. No release has let a user take one."""

_LIST_OF_MARTS = "depends_on_job.sql"
_ALIAS_MACRO = f"""{{% macro generate_alias_name(custom_alias_name, node) -%}}
    {{{{ custom_alias_name or node.name | replace('{PREFIX}', '') }}}}
{{%- endmacro %}}
"""


def step_aside(files: Mapping[str, bytes], package: str, wanted: Collection[str]) -> dict[str, bytes]:
    """Rename each bundled model whose name is wanted, wherever the package names it.

    Args:
        files: The content of each file of a dbt project, by its path.
        package: The folder of parcelcast's package within that project.
        wanted: The names of the user's models and seeds.

    Returns:
        The files, which are unchanged if no name clashes.
    """
    models = [PurePosixPath(name) for name in files if name.startswith(f"{package}/models/") and name.endswith(".sql")]
    moved = {str(path): str(path.with_name(PREFIX + path.name)) for path in models if path.stem in wanted}
    if not moved:
        return dict(files)
    names = "|".join(PurePosixPath(name).stem for name in moved)
    renamed = {
        moved.get(name, name): _rename_in(name, content, names) if name.startswith(f"{package}/") else content
        for name, content in files.items()
    }
    return renamed | {f"{package}/macros/generate_alias_name.sql": _ALIAS_MACRO.encode()}


def _rename_in(file: str, content: bytes, names: str) -> bytes:
    """Put the prefix before each mention of a model in a file. `names` is a pattern of the models' names."""
    places = [rf"\bref\('(?=(?:{names})')"]
    if file.endswith(_LIST_OF_MARTS):
        places.append(rf"'(?=(?:{names})'[,\s])")
    elif file.endswith("dbt_project.yml"):
        places.append(rf"^ {{8}}(?=(?:{names}):)")
    elif file.endswith(".yml"):
        places.append(rf"^(?:  - \{{?name|    model): (?=(?:{names})\b)")
    return re.sub("|".join(places).encode(), rb"\g<0>" + PREFIX.encode(), content, flags=re.MULTILINE)
