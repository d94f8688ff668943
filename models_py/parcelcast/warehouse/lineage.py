"""The graph in dbt's manifest, with the few facts about each node that parcelcast needs."""

import json
import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from parcelcast.warehouse.database import quoted
from parcelcast.warehouse.digests import digest

BUNDLED_PACKAGE, USER_PACKAGE = "parcelcast", "features"
PUBLISHED_TAG = "published"

_KEYS_THAT_DECIDE_ROWS = ("checksum", "config", "test_metadata", "given", "expect", "overrides", "external")


@dataclass(frozen=True)
class Node:
    """A model, a seed, a source or a test."""

    name: str
    kind: str
    """dbt's resource type: model, seed, source, test or unit_test."""
    package: str
    file: str
    """The path within the node's package."""
    schema: str
    table: str
    materialized: str
    tags: list[str]
    descriptions: dict[str, str]
    """The description of each column. The node's own description is under the empty name."""
    parents: list[str]
    code: str
    """The node's SQL, followed by that of the macros that it calls."""
    logic_digest: str
    """A digest of what decides the node's rows: its code and its configuration."""
    definition_digest: str
    """A digest of that, and of the node's columns and descriptions in YAML."""
    severity: str = "critical"
    """Whether a test's failure is `critical`, or only a `warning`."""

    @property
    def is_user_defined(self) -> bool:
        """Tell whether the node comes from the workspace's features/."""
        return self.package == USER_PACKAGE

    @property
    def is_test(self) -> bool:
        """Tell whether the node is a data test or a unit test."""
        return self.kind in ("test", "unit_test")

    @property
    def is_stored(self) -> bool:
        """Tell whether dbt builds a table or a view for the node."""
        return self.kind in ("model", "seed") and self.materialized != "ephemeral"

    @property
    def relation(self) -> str:
        """Return `schema.table` in lower case, for comparing with other names."""
        return f"{self.schema}.{self.table}".lower()

    @property
    def quoted_relation(self) -> str:
        """Return `"schema"."table"`, for use in SQL."""
        return f"{quoted(self.schema)}.{quoted(self.table)}"


class Lineage(dict[str, Node]):
    """The nodes, by dbt's unique ids."""

    def find_upstream(self, ids: Iterable[str]) -> set[str]:
        """Return these ids, and those of all the nodes that they read, directly or not."""
        found, waiting = set(), list(ids)
        while waiting:
            if (current := waiting.pop()) not in found:
                found.add(current)
                waiting += self[current].parents
        return found

    def find_sources(self, node_id: str) -> list[Node]:
        """Return the sources that a node reads, directly or not."""
        return [self[each] for each in sorted(self.find_upstream([node_id])) if self[each].kind == "source"]

    def find_marts(self, folders: Iterable[str]) -> set[str]:
        """Return the ids of the models in these folders of `models/marts/`."""
        prefixes = tuple(f"models/marts/{folder}/" for folder in folders)
        return {each for each, node in self.items() if node.kind == "model" and node.file.startswith(prefixes)}

    def find_drivers(self) -> list[str]:
        """Return the ids of the models and seeds that are tagged `driver`, in order."""
        return sorted(each for each, node in self.items() if node.kind in ("model", "seed") and "driver" in node.tags)

    def find_result_readers(self) -> set[str]:
        """Return the ids of the user's models and tests that must wait for a command's results.

        A model that feeds a driver is not among them even if it reads a result table, since the forecast needs it.
        """
        feeding_drivers = self.find_upstream(self.find_drivers())
        return {
            node_id
            for node_id, node in self.items()
            if node.is_user_defined
            and node.kind != "source"
            and not feeding_drivers.issuperset(node.parents if node.is_test else [node_id])
            and any(source.schema == "results" for source in self.find_sources(node_id))
        }

    def find_published_user_models(self) -> list[Node]:
        """Return the user's models that read results, or that are tagged `published`."""
        tagged = {each for each, node in self.items() if node.is_user_defined and PUBLISHED_TAG in node.tags}
        return [self[each] for each in sorted(tagged | self.find_result_readers()) if self[each].is_stored]


def read_manifest(manifest: dict[str, Any]) -> Lineage:
    """Read the graph from dbt's manifest.

    Args:
        manifest: The content of `manifest.json`.

    Returns:
        Every enabled node, except parcelcast's unit tests: they test its SQL, which no workspace changes.
    """
    macros: dict[str, str] = {}
    for _, macro in sorted(manifest["macros"].items()):
        if macro["package_name"] not in ("dbt", "dbt_duckdb"):
            macros[macro["name"]] = macros.get(macro["name"], "") + macro["macro_sql"]
    unit_tests = {name: test for name, test in manifest["unit_tests"].items() if test["package_name"] == USER_PACKAGE}
    packages_digest = _digest_other_packages(manifest)
    return Lineage(
        (node_id, _read_node(entry, macros, packages_digest))
        for node_id, entry in (manifest["sources"] | manifest["nodes"] | unit_tests).items()
        if entry["resource_type"] not in ("operation", "analysis") and entry["config"].get("enabled", True)
    )


def _digest_other_packages(manifest: dict[str, Any]) -> str | None:
    """Hash the macros and models of the packages that the user has added, or return None if there are none."""
    known = ("dbt", "dbt_duckdb", BUNDLED_PACKAGE, USER_PACKAGE)
    entries = [entry for _, entry in sorted((manifest["macros"] | manifest["nodes"]).items())]
    parts = [entry.get("macro_sql") or entry.get("checksum") for entry in entries if entry["package_name"] not in known]
    return digest(parts) if parts else None


def _read_node(entry: dict[str, Any], macros: dict[str, str], packages_digest: str | None) -> Node:
    # A user's source may stand for a file, which its YAML names.
    location = json.dumps([entry.get(key) for key in ("meta", "source_meta", "config")]) * ("source_name" in entry)
    code = _append_macros(entry.get("raw_code", location), macros)
    described = {"": entry, **entry.get("columns", {})}
    logic_digest = digest(json.dumps([entry.get(key) for key in _KEYS_THAT_DECIDE_ROWS], sort_keys=True), code)
    # A package's macros call each other by names that they put together, so any of them may shape a user's model.
    if packages_digest and entry["package_name"] != BUNDLED_PACKAGE:
        logic_digest = digest(logic_digest, packages_digest)
    columns = json.dumps(entry.get("columns"), sort_keys=True)
    return Node(
        name=entry["name"],
        kind=entry["resource_type"],
        package=entry["package_name"],
        file=entry["original_file_path"].replace("\\", "/"),
        schema=(entry.get("schema") or "").lower(),
        table=entry.get("alias") or entry.get("identifier") or entry["name"],
        materialized=entry["config"].get("materialized", ""),
        tags=entry.get("tags", []),
        descriptions={name: part["description"] for name, part in described.items() if part.get("description")},
        parents=sorted(entry.get("depends_on", {}).get("nodes", ())),
        code=code,
        logic_digest=logic_digest,
        definition_digest=digest(logic_digest, columns, entry.get("description")),
        severity="warning" if str(entry["config"].get("severity")).lower() == "warn" else "critical",
    )


def _append_macros(code: str, macros: dict[str, str]) -> str:
    """Append the macros that the code names. dbt's own list misses a macro that is only called `if execute`."""
    texts, uncalled = [code], dict(macros)
    for text in texts:
        texts += [uncalled.pop(name) for name in sorted(set(re.findall(r"\w+", text)) & set(uncalled))]
    return "\n".join(texts)
