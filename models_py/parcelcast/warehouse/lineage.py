"""dbt's graph, cut down to what decides whether a model is stale and whether a driver could see the future."""

import json
import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from parcelcast.warehouse.digests import digest

OUR_PACKAGE, OWN_PACKAGE = "parcelcast", "features"

_COMPUTING = ("checksum", "config", "test_metadata", "given", "expect", "overrides", "external")


@dataclass(frozen=True)
class Node:
    name: str
    kind: str
    """model, seed, source, test or unit_test."""
    package: str
    file: str
    """Within its package, which for the user's own is within the workspace."""
    schema: str
    table: str
    materialized: str
    tags: list[str]
    descriptions: dict[str, str]
    """Of the user's own nodes, by column. The node's own is under the empty name."""
    parents: list[str]
    computation: str
    """A digest of what decides its rows: its SQL, the macros that it calls, and its configuration."""
    definition: str
    """A digest of that and of its columns in YAML."""
    code: str
    """Of the user's own nodes: their SQL, with that of those macros."""

    @property
    def is_own(self) -> bool:
        return self.package == OWN_PACKAGE

    @property
    def is_test(self) -> bool:
        return self.kind in ("test", "unit_test")

    @property
    def is_stored(self) -> bool:
        return self.kind in ("model", "seed") and self.materialized != "ephemeral"

    @property
    def relation(self) -> str:
        return f"{self.schema}.{self.table}".lower()


class Lineage(dict[str, Node]):
    """The nodes, by dbt's unique ids."""

    def upstream(self, ids: Iterable[str]) -> set[str]:
        """These, and all that they read."""
        found, waiting = set(), list(ids)
        while waiting:
            if (current := waiting.pop()) not in found:
                found.add(current)
                waiting += self[current].parents
        return found

    def sources(self, node_id: str) -> list[Node]:
        return [self[each] for each in sorted(self.upstream([node_id])) if self[each].kind == "source"]

    def reads_results(self, node_id: str) -> bool:
        return any(source.schema == "results" for source in self.sources(node_id))

    def tests_of(self, ids: set[str]) -> set[str]:
        """The tests that read nothing but these."""
        return {each for each, node in self.items() if node.is_test and ids.issuperset(node.parents)}

    def marts_in(self, folders: Iterable[str]) -> set[str]:
        prefixes = tuple(f"models/marts/{folder}/" for folder in folders)
        return {each for each, node in self.items() if node.kind == "model" and node.file.startswith(prefixes)}

    def own_models(self) -> set[str]:
        return {each for each, node in self.items() if node.is_own and node.is_stored}

    def drivers(self) -> list[str]:
        return sorted(each for each, node in self.items() if node.kind in ("model", "seed") and "driver" in node.tags)


def read_manifest(manifest: dict[str, Any]) -> Lineage:
    """Our unit tests are left out: they test our SQL, which no workspace changes."""
    macros: dict[str, str] = {}
    for _, macro in sorted(manifest["macros"].items()):
        if macro["package_name"] not in ("dbt", "dbt_duckdb"):
            macros[macro["name"]] = macros.get(macro["name"], "") + macro["macro_sql"]
    own_unit_tests = {
        name: test for name, test in manifest["unit_tests"].items() if test["package_name"] == OWN_PACKAGE
    }
    entries = manifest["sources"] | manifest["nodes"] | own_unit_tests
    return Lineage(
        (node_id, _node(entry, macros))
        for node_id, entry in entries.items()
        if entry["resource_type"] not in ("operation", "analysis") and entry["config"].get("enabled", True)
    )


def _node(entry: dict[str, Any], macros: dict[str, str]) -> Node:
    # A source of the user's own may stand for a file, which its YAML names.
    location = json.dumps([entry.get(key) for key in ("meta", "source_meta", "config")]) * ("source_name" in entry)
    code = _with_macros(entry.get("raw_code", location), macros)
    is_own, parts = entry["package_name"] == OWN_PACKAGE, {"": entry, **entry.get("columns", {})}
    computation = digest(json.dumps([entry.get(key) for key in _COMPUTING], sort_keys=True), code)
    return Node(
        name=entry["name"],
        kind=entry["resource_type"],
        package=entry["package_name"],
        file=entry["original_file_path"].replace("\\", "/"),
        schema=(entry.get("schema") or "").lower(),
        table=entry.get("alias") or entry.get("identifier") or entry["name"],
        materialized=entry["config"].get("materialized", ""),
        tags=entry.get("tags", []),
        descriptions={name: part["description"] for name, part in parts.items() if is_own and part.get("description")},
        parents=sorted(entry.get("depends_on", {}).get("nodes", ())),
        computation=computation,
        definition=digest(computation, json.dumps(entry.get("columns"), sort_keys=True)),
        code=code if is_own else "",
    )


def _with_macros(code: str, macros: dict[str, str]) -> str:
    """By name, since dbt's own list misses a macro that is only called `if execute`."""
    texts, uncalled = [code], dict(macros)
    for text in texts:
        texts += [uncalled.pop(name) for name in sorted(set(re.findall(r"\w+", text)) & set(uncalled))]
    return "\n".join(texts)
