"""The script that draws the report's charts. Bundling it takes seconds, so a workspace keeps a copy."""

import re
from importlib.metadata import version
from pathlib import Path

import altair as alt

from parcelcast import defaults
from parcelcast.files import replacing


def chart_library(workspace_folder: Path) -> str:
    path = workspace_folder / defaults.CACHE_FOLDER / f"charts-{alt.__version__}-{version('vl-convert-python')}.js"
    if not path.exists():
        path.parent.mkdir(exist_ok=True)
        with replacing(path) as draft:
            draft.write_bytes(_bundle().encode())
    return re.sub(r"(?i)<(/script|!--)", r"<\\\1", path.read_bytes().decode())


def _bundle() -> str:
    import vl_convert

    wanted = ".".join(alt.VEGALITE_VERSION.split(".")[:2])
    bundled = wanted if wanted in vl_convert.get_vegalite_versions() else None
    return vl_convert.javascript_bundle(vl_version=bundled)  # type: ignore[call-arg]
