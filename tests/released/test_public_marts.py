"""The marts that users' models may `ref` keep their columns and types. marts.txt records them; add new ones by hand."""

import json
from pathlib import Path


def test_every_public_mart_has_a_contract_that_keeps_what_was_released(finished):
    nodes = json.loads((finished / "dbt/target/manifest.json").read_text(encoding="utf-8"))["nodes"].values()
    models = {node["name"]: node for node in nodes if node["resource_type"] == "model"}
    lines = Path(__file__).with_name("marts.txt").read_text().splitlines()
    released = {name: columns.split() for name, _, columns in (line.partition(":") for line in lines)}
    assert {name for name, model in models.items() if model["access"] == "public"} == set(released)
    for name, columns in released.items():
        assert (models[name]["access"], models[name]["contract"]["enforced"]) == ("public", True)
        assert set(columns) <= {
            f"{column['name']}={column['data_type']}" for column in models[name]["columns"].values()
        }
