"""The JavaScript that draws the report's charts. Bundling it takes seconds, so each workspace caches a copy."""

import re
from importlib.metadata import version
from pathlib import Path

import altair as alt

from parcelcast import defaults
from parcelcast.files import checksum


def chart_library(workspace_folder: Path) -> str:
    """Return the Vega bundle, escaped so that it can be embedded in a <script> element."""
    folder = workspace_folder / defaults.CACHE_FOLDER
    stem = f"charts-{alt.__version__}-{version('vl-convert-python')}"
    # A copy's name ends with its checksum, so one that was cut short or altered is never embedded.
    path = next((path for path in folder.glob(f"{stem}-*.js") if path.stem == f"{stem}-{checksum(path)}"), None)
    if path is None:
        folder.mkdir(exist_ok=True)
        for outdated in folder.glob("charts-*.js"):
            outdated.unlink()
        (draft := folder / "charts-draft.js").write_bytes(_build_bundle().encode())
        path = draft.replace(folder / f"{stem}-{checksum(draft)}.js")
    return re.sub(r"(?i)<(/script|!--)", r"<\\\1", path.read_bytes().decode())


def _build_bundle() -> str:
    """Bundle Vega with the Vega-Lite version that Altair writes for, or else with vl-convert's default."""
    import vl_convert

    altair_version = ".".join(alt.VEGALITE_VERSION.split(".")[:2])
    version_to_bundle = altair_version if altair_version in vl_convert.get_vegalite_versions() else None
    return vl_convert.javascript_bundle(vl_version=version_to_bundle)  # type: ignore[call-arg]
