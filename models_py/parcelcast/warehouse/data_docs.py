"""Write Great Expectations' Data Docs: a page for each suite, and for each validation that a workspace has kept."""

import json
import logging
import shutil
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from great_expectations.core import ExpectationSuite, RunIdentifier
from great_expectations.core.expectation_validation_result import ExpectationSuiteValidationResultSchema
from great_expectations.data_context.types.resource_identifiers import (
    ExpectationSuiteIdentifier,
    ValidationResultIdentifier,
)
from great_expectations.render.view import DefaultJinjaPageView
from jinja2 import ChoiceLoader, FileSystemLoader

from parcelcast.warehouse.bundled import EXPECTATIONS
from parcelcast.warehouse.expectations import create_context
from parcelcast.warehouse.suites import find_suite, read_suite
from parcelcast.warehouse.validations import list_validations

logger = logging.getLogger(__name__)

FOLDER = "data_docs"

# Great Expectations escapes some of a user's text and takes the rest for HTML. So these characters pass through it
# as noncharacters, which Unicode reserves for such use, and become entities in the finished page.
_ENTITIES = {"<": "&lt;", ">": "&gt;", "&": "&amp;", '"': "&quot;", "'": "&#39;"}
_MASK = {ord(character): 0xFDD0 + index for index, character in enumerate(_ENTITIES)}
_UNMASK = {_MASK[ord(character)]: entity for character, entity in _ENTITIES.items()}


class OfflinePageView(DefaultJinjaPageView):  # type: ignore[misc]
    """Great Expectations' pages in a frame that needs no network. Its own fetches scripts, and reports each visit."""

    def __init__(self, custom_styles_directory: str | None = None, custom_views_directory: str | None = None) -> None:
        """Put the templates in `data_docs_templates/` ahead of those with the same names in Great Expectations."""
        super().__init__(custom_styles_directory, custom_views_directory)
        self.env.loader = ChoiceLoader(
            [FileSystemLoader(Path(__file__).parent / "data_docs_templates"), self.env.loader]
        )

    def render(self, document: Any, template: str | None = None, **options: Any) -> str:
        """Return a document's page, with the masked characters of the user's text as entities."""
        return str(super().render(document, template, **options)).translate(_UNMASK)


def write_data_docs(workspace_folder: Path) -> Path:
    """Replace the Data Docs in a workspace's folder, and return the path of their index page."""
    context, view = create_context(), {"view": {"module_name": __name__, "class_name": OfflinePageView.__name__}}
    for name in sorted(path.stem for path in EXPECTATIONS.glob("*.json")):
        document = read_suite(find_suite(name, workspace_folder)).to_json_dict()
        context.suites.add(ExpectationSuite(**_mask(document) | {"name": name}))
    if not (paths := list_validations(workspace_folder)):
        logger.warning("No validation is stored yet, so only the suites are shown. `parcelcast build` runs them.")
    for path in paths:
        _add_validation(context, path)

    with TemporaryDirectory() as draft:
        site = {
            "class_name": "SiteBuilder",
            "show_how_to_buttons": False,
            "store_backend": {"class_name": "TupleFilesystemStoreBackend", "base_directory": draft},
            "site_index_builder": {"class_name": "DefaultSiteIndexBuilder", **view},
            "site_section_builders": {"expectations": view, "validations": view},
        }
        context.add_data_docs_site("parcelcast", site)
        context.build_data_docs(["parcelcast"])
        target = workspace_folder / FOLDER
        shutil.rmtree(target, ignore_errors=True)
        # The frame uses none of the fonts and pictures in `static`.
        shutil.copytree(draft, target, ignore=shutil.ignore_patterns("static"))
        shutil.copymode(workspace_folder, target)  # A temporary folder is private to its owner.
    return target / "index.html"


def _add_validation(context: Any, path: Path) -> None:
    try:
        document = _mask(json.loads(path.read_text(encoding="utf-8")))
    except ValueError:
        logger.warning("%s is damaged, and is left out. You can delete it.", path)
        return
    stage, run_id = path.parent.name, RunIdentifier(**document["meta"]["run_id"])
    document["meta"]["batch_kwargs"] = {"data_asset_name": stage}
    key = ValidationResultIdentifier(ExpectationSuiteIdentifier(document["suite_name"]), run_id, stage)
    context.validation_results_store.set(key, ExpectationSuiteValidationResultSchema().load(document))


def _mask(value: Any) -> Any:
    """Mask the characters of HTML in every string of a JSON value."""
    if isinstance(value, dict):
        return {_mask(key): _mask(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_mask(item) for item in value]
    return value.translate(_MASK) if isinstance(value, str) else value
