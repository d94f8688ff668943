"""Give a command the models that its workspace's settings, or its arguments, name as `module:function`."""

import sys
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial, wraps
from importlib import invalidate_caches
from pathlib import Path
from pkgutil import resolve_name
from typing import Any, ParamSpec, TypeVar

from parcelcast import config, defaults
from parcelcast.errors import ParcelcastError, UsageError
from parcelcast.pipeline.common import as_path
from parcelcast.warehouse.workspace import has_workspace, open_workspace

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


def with_own_models(command: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Let a function that takes `workspace`, `model` or `models` by keyword use the models that those name."""

    @wraps(command)
    def run_with_own_models(*positional: Arguments.args, **keywords: Arguments.kwargs) -> Result:
        given: dict[str, Any] = dict(keywords)
        folder = as_path(given.get("workspace", defaults.WORKSPACE))
        with own_models(folder, given.get("model"), given.get("models")):
            return command(*positional, **keywords)

    return run_with_own_models


@contextmanager
def own_models(folder: Path | None, model: str | None, models: Sequence[str] | str | None) -> Iterator[None]:
    """Within the block, add the models of a workspace's `[models]`, and each `module:function` in the arguments.

    Args:
        folder: The workspace's folder, if there is one.
        model: The model to forecast with. If it cannot even be imported, the block does not start.
        models: The models to backtest.
    """
    names = [
        model,
        *(models.split(",") if isinstance(models, str) else models if isinstance(models, Collection) else ()),
    ]
    paths = _read_settings(folder) if folder else {}
    named = {name.strip(): name.strip() for name in names if isinstance(name, str) and ":" in name}
    if not paths and not named:
        yield
        return

    from parcelcast.engine.registry import adding_forecasters
    from parcelcast.forecasters.own.forecaster import OwnForecaster
    from parcelcast.jobs.own_forecasters import check_function, check_model_name

    for name in paths:
        try:
            check_model_name(name)
        except UsageError as error:
            raise ParcelcastError(f"{(folder or Path()) / config.FILE_NAME}, under [models]: {error}") from None
    paths |= named
    forecasters = {name: OwnForecaster(name, partial(_import_and_call, path)) for name, path in paths.items()}
    with _importing_from([each.resolve() for each in (folder, Path.cwd()) if each]), adding_forecasters(forecasters):
        if isinstance(model, str) and model in paths:
            try:
                check_function(_import_function(paths[model]))
            except (Exception, SystemExit) as error:
                raise ParcelcastError(f"Cannot use {paths[model]} as the model to forecast with. {error}") from error
        yield


def has_own_models() -> bool:
    """Tell whether the present command has any model of the user's. Nothing shows that one is the same as last time."""
    # If these modules have not been imported then nothing is registered, and a repeated run stays quick.
    registry, regressors = (
        sys.modules.get(f"parcelcast.{name}") for name in ("engine.registry", "jobs.own_regressors")
    )
    return bool((registry and registry.list_own_forecasters()) or (regressors and regressors.REGISTERED))


def _read_settings(folder: Path) -> dict[str, str]:
    path = folder / config.FILE_NAME
    if not path.is_file():
        return {}
    try:
        return dict(config.parse_settings(config.settings_text(path), path).models)
    except ParcelcastError:
        if has_workspace(folder):
            with open_workspace(folder, read_only=True):  # If a newer format is the cause, this says so.
                pass
        raise


def _import_and_call(path: str, history: object, future: object) -> object:
    """Import the user's function only when it is called, so that a fault in its module stops no other model."""
    return _import_function(path)(history, future)


def _import_function(path: str) -> Any:
    try:
        return resolve_name(path)
    except ModuleNotFoundError as error:
        if error.name != path.partition(":")[0].partition(".")[0]:
            raise
        cure = "Put it in the workspace's folder or the current one, or install it"
        raise ModuleNotFoundError(f"There is no module {error.name}. {cure}.") from None


@contextmanager
def _importing_from(folders: Sequence[Path]) -> Iterator[None]:
    """Within the block, also look for modules in these folders, after every other place.

    The modules that were found there are then forgotten, so that the next command sees an edit, or another workspace's
    module of the same name.
    """
    added = [str(folder) for folder in dict.fromkeys(folders) if str(folder) not in sys.path]
    imported_before = set(sys.modules)
    sys.path.extend(added)
    invalidate_caches()
    try:
        yield
    finally:
        new = {name: sys.modules[name] for name in set(sys.modules) - imported_before}
        for name in _find_modules_in(added, new):
            del sys.modules[name]
        sys.path[:] = [entry for entry in sys.path if entry not in added]


def _find_modules_in(folders: Sequence[str], modules: Mapping[str, object]) -> list[str]:
    """Name the modules that lie directly in one of the folders, and those inside such a package."""

    def is_in_a_folder(module: object) -> bool:
        spec = getattr(module, "__spec__", None)
        places = (spec.submodule_search_locations or [spec.origin or ""]) if spec else []
        return any(str(Path(place).parent) in folders for place in places)

    packages = {name for name, module in modules.items() if "." not in name and is_in_a_folder(module)}
    return [name for name in modules if name.partition(".")[0] in packages]
