"""Apply the marks of a test to its dbt builds, and keep the tests' parses out of the user's cache folder."""

from pathlib import Path

import pytest

from parcelcast.warehouse.dbt import Dbt

BUNDLED_DATA_TESTS = "package:parcelcast,resource_type:test"
# A parse is saved under a hash of the project, so one run of the tests may use that of the last.
CACHE_FOLDER = Path(__file__).parents[1] / ".pytest_cache/parcelcast"


class SharedDbt:
    """Says whether the present test may run dbt, and whether its builds include parcelcast's data tests."""

    def __init__(self):
        self.is_allowed = self.runs_data_tests = True

    def install(self, patch):
        invoke, build = Dbt._invoke, Dbt.build

        def invoke_if_allowed(process, *arguments):
            if not self.is_allowed:
                pytest.fail("This test runs dbt, so mark it or its module with pytest.mark.slow.", pytrace=False)
            return invoke(process, *arguments)

        def build_as_marked(process, selected, excluded, **options):
            left_out = [] if self.runs_data_tests else [BUNDLED_DATA_TESTS]
            return build(process, selected, [*excluded, *left_out], **options)

        patch.setenv("PARCELCAST_CACHE_DIR", str(CACHE_FOLDER))
        patch.setattr(Dbt, "_invoke", invoke_if_allowed)
        patch.setattr(Dbt, "build", build_as_marked)
