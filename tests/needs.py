"""What tests need from outside the repository. Without it they skip, which tests/skips.py fails in CI."""

from pathlib import Path

import pytest

SHARED = Path(__file__).parent.parent.parent / "shared"
# Whoever lacks the folder lacks its SOURCES.md too, so the origins are named here.
ORIGINS = {
    "data/rivers": "flows from USGS, CAMELS, HYDAT and airGRdatasets",
    "data/gauge-files": "exports of loggers and agencies, from open-source readers' test data",
    "data/payloads": "samples of thethingsnetwork_python_client and Telegraf",
    "data/routing": "waterolympics in the R package rivr",
    "data/cap": "the OASIS schema of CAP 1.2",
    "events": "reconstructed records of real lakes",
    "cases": "inputs with their right outcomes",
}


def reason(what, remedy):
    """In the form that the summary of skips groups by remedy."""
    return f"needs {what}: {remedy}"


def shared(name):
    """A file or folder beside the checkout, such as "data/rivers", "events/hsiaolin" or "cases"."""
    path = SHARED / name
    if not path.exists():
        what = name
        for folder, origin in ORIGINS.items():
            # A set that is absent as a whole is named once, not file by file.
            if Path(name).is_relative_to(folder):
                what = f"{name if (SHARED / folder).exists() else folder} ({origin})"
        remedy = "put the test data in ../shared, beside the checkout"
        pytest.skip(reason(what, remedy), allow_module_level=True)
    return path


def library(name):
    """An optional library, imported."""
    return pytest.importorskip(name, reason=reason(name, "pip install -r requirements-dev.txt"))
