"""One dbt process for all the tests of a session. The tests that start parcelcast as a process cover the real way."""

import shutil

import pytest
from filelock import FileLock

from parcelcast.warehouse import dbt

BUNDLED_DATA_TESTS = "package:parcelcast,resource_type:test"


class SharedDbt:
    """Keeps dbt imported, and starts each new workspace from an earlier parse, which saves seconds on every build."""

    def __init__(self):
        self.is_allowed = self.runs_data_tests = True
        self._start, self._stop = dbt._start_worker, dbt._stop_worker
        self._worker = None

    def install(self, patch, saved):
        """Patch the package. The first parse is kept in the file `saved`, which test processes may share."""
        invoke, parse, build = dbt.Dbt._invoke, dbt.Dbt.parse, dbt.Dbt.build

        def invoke_if_allowed(process, *arguments):
            if not self.is_allowed:
                pytest.fail("This test runs dbt, so mark it or its module with pytest.mark.slow.", pytrace=False)
            return invoke(process, *arguments)

        def parse_from_the_saved(process):
            own = process.folder / "dbt/target/partial_parse.msgpack"
            with FileLock(saved.with_suffix(".lock")):
                if not saved.exists():
                    manifest = parse(process)
                    shutil.copyfile(own, saved)
                    return manifest
            if not own.exists():
                own.parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(saved, own)
            return parse(process)

        def build_as_marked(process, selected, excluded, **options):
            left_out = [] if self.runs_data_tests else [BUNDLED_DATA_TESTS]
            return build(process, selected, [*excluded, *left_out], **options)

        patch.setattr(dbt, "_start_worker", self._get_worker)
        patch.setattr(dbt, "_stop_worker", lambda _: None)
        patch.setattr(dbt.Dbt, "_invoke", invoke_if_allowed)
        patch.setattr(dbt.Dbt, "parse", parse_from_the_saved)
        patch.setattr(dbt.Dbt, "build", build_as_marked)

    def close(self):
        if self._worker is not None:
            self._stop(self._worker)

    def _get_worker(self):
        if self._worker is None or self._worker.poll() is not None:
            self._worker = self._start()
        return self._worker
