"""A pytest plugin. In CI every kind of skip fails; elsewhere a run ends by saying what it left out."""

import os
from collections import defaultdict

import pytest


@pytest.hookimpl(wrapper=True, tryfirst=True)
def pytest_runtest_makereport(item, call):
    report = yield
    if not (hasattr(report, "wasxfail") and _is_known_failure(item, call)):
        _fail_in_ci(report)
    return report


@pytest.hookimpl(wrapper=True, tryfirst=True)
def pytest_make_collect_report():
    report = yield
    _fail_in_ci(report)
    return report


@pytest.hookimpl(wrapper=True, tryfirst=True)
def pytest_terminal_summary(terminalreporter):
    """From the reports, since only those reach this process from xdist's workers."""
    result = yield
    remedies = defaultdict(list)
    for report in terminalreporter.stats.get("skipped", []):
        why = _why(report)
        what, _, remedy = why.removeprefix("needs ").partition(": ")
        if not (why.startswith("needs ") and remedy):
            what, remedy = why, "for other reasons"
        remedies[remedy].append(what)
    if remedies:
        terminalreporter.section("skipped here, but required in CI", yellow=True)
    for remedy, needs in sorted(remedies.items()):
        terminalreporter.line(f"{len(needs)} skipped: {remedy}")
        for what in sorted(set(needs)):
            terminalreporter.line(f"    {what}")
    return result


def _is_known_failure(item, call):
    """A strict xfail that ran can still fail, by passing. Any other xfail is a skip by another name."""
    ran = not (call.excinfo and call.excinfo.errisinstance(pytest.xfail.Exception))
    return ran and all(mark.kwargs.get("strict") for mark in item.iter_markers("xfail"))


def _fail_in_ci(report):
    if report.skipped and os.environ.get("CI"):
        report.outcome, report.longrepr = "failed", f"Nothing may be skipped in CI. {_why(report)}"
        vars(report).pop("wasxfail", None)  # with it, pytest would not count the failure


def _why(report):
    if hasattr(report, "wasxfail"):
        return f"An xfail must be strict, and must run. {report.wasxfail}"
    _path, _line, message = report.longrepr
    return message.removeprefix("Skipped: ")
