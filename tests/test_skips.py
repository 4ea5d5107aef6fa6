import pytest

from tests import needs
from tests.sites import ROOT

TOP = """
import pathlib, unittest, pytest
import tests.needs
from tests.needs import library, shared
from tests.servers.process import program
from tests.sites import public_data
tests.needs.SHARED = pathlib.Path("shared")
def test_passes(): pass
"""
NEEDS = """
def test_data(): public_data("rivers/absent.csv")
def test_event(): shared("events/absent")
def test_case(): shared("cases/absent")
@pytest.mark.parametrize("turn", range(3))
def test_server(turn): program("absent-server", "absent-package")
def test_library(): library("absent_library")
"""
OTHERS = """
def test_called(): pytest.skip("not today")
def test_imported(): pytest.importorskip("absent_library")
@pytest.mark.skip
def test_marked(): pass
@pytest.mark.skipif(True, reason="not here")
def test_marked_if(): pass
@pytest.mark.parametrize("file", [])
def test_no_parameters(file): pass
@pytest.fixture
def absent(): pytest.skip("no fixture")
def test_fixture(absent): pass
class TestUnit(unittest.TestCase):
    def test_unit(self): self.skipTest("no unit")
"""
XFAILS = """
def test_called(): pytest.xfail("later")
@pytest.mark.xfail(run=False, strict=True)
def test_not_run(): pass
@pytest.mark.xfail
def test_lax(): assert False
@pytest.mark.xfail(strict=True)
def test_strict(): assert False
"""
both_ways = pytest.mark.parametrize("flags", [[], ["-n", "2"]], ids=["alone", "xdist"])


@pytest.fixture
def run(pytester, monkeypatch):
    def run(tests, *flags, ci):
        monkeypatch.setenv("PYTHONPATH", str(ROOT))
        monkeypatch.setenv("CI", "true" if ci else "")
        (pytester.path / "shared" / "events").mkdir(parents=True, exist_ok=True)
        pytester.makepyfile(TOP + tests)
        return pytester.runpytest_subprocess("-p", "tests.skips", *flags, timeout=120)

    return run


def test_this_suite_is_held_to_it(pytestconfig):
    assert pytestconfig.pluginmanager.has_plugin("tests.skips")


@both_ways
def test_in_ci_whatever_is_missing_fails_and_says_how_to_get_it(run, flags):
    result = run(NEEDS, *flags, ci=True)
    result.assert_outcomes(passed=1, failed=7)
    assert result.ret == pytest.ExitCode.TESTS_FAILED
    result.stdout.fnmatch_lines(["*in CI. needs absent-server: sudo apt-get install * absent-package"])


def test_in_ci_no_other_kind_of_skip_passes(run):
    run(OTHERS, ci=True).assert_outcomes(passed=1, failed=3, errors=4)


def test_in_ci_only_a_strict_xfail_that_ran_passes(run):
    result = run(XFAILS, ci=True)
    result.assert_outcomes(passed=1, xfailed=1, failed=2, errors=1)
    assert result.ret == pytest.ExitCode.TESTS_FAILED


@both_ways
def test_a_whole_module_skips_except_in_ci(run, flags):
    module = 'EVENT = shared("events/absent")'
    run(module, *flags, ci=False).stdout.fnmatch_lines(["1 skipped: put the test data in ../shared*"])
    result = run(module, *flags, ci=True)
    assert result.ret in (pytest.ExitCode.TESTS_FAILED, pytest.ExitCode.INTERRUPTED)
    result.stdout.fnmatch_lines(["*in CI. needs events/absent*"])


@both_ways
def test_elsewhere_the_run_ends_with_the_skips_grouped_by_remedy(run, flags):
    result = run(NEEDS + 'def test_other(): pytest.skip("later: perhaps")', "-ra", *flags, ci=False)
    assert result.ret == pytest.ExitCode.OK
    assert result.outlines[-11:-1] == [
        "1 skipped: for other reasons",
        "    later: perhaps",
        "1 skipped: pip install -r requirements-dev.txt",
        "    absent_library",
        "3 skipped: put the test data in ../shared, beside the checkout",
        "    cases (inputs with their right outcomes)",
        "    data/rivers (flows from USGS, CAMELS, HYDAT and airGRdatasets)",
        "    events/absent (reconstructed records of real lakes)",
        "3 skipped: sudo apt-get install --no-install-recommends absent-package",
        "    absent-server",
    ]


def test_a_run_without_skips_says_nothing_of_them(run):
    result = run("", ci=False)
    result.assert_outcomes(passed=1)
    result.stdout.no_fnmatch_line("*required in CI*")


def test_what_is_there_is_handed_over(tmp_path, monkeypatch):
    monkeypatch.setattr(needs, "SHARED", tmp_path)
    (tmp_path / "events").mkdir()
    assert needs.shared("events") == tmp_path / "events"
    assert needs.library("pytest") is pytest
