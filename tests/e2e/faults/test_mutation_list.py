"""tests/mutations/run is too slow for every change, but its list must follow the code."""

import runpy

from harness import PROJECT


def test_each_listed_check_and_its_tests_exist():
    listing = runpy.run_path(str(PROJECT / "tests/mutations/checks.py"))
    sources = listing["switchable_sources"](PROJECT)
    for check in listing["CHECKS"]:
        assert f'"{check.name}"' in sources["common/" + check.file]
        assert all((PROJECT / "tests/e2e" / name).is_file() for name in check.tests)
