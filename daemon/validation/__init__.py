"""The papers' results, recomputed through the product's own code."""

from importlib import import_module

from daemon.validation.result import CITATIONS, Result

SUBJECTS = ("forecast", "floods", "risk", "hazards")


def all_results() -> list[Result]:
    """By paper. The subjects are imported only now, because they bring pgmpy and numba with them."""
    results = [result for name in SUBJECTS for result in import_module(f"{__name__}.{name}").results()]
    return sorted(results, key=lambda result: list(CITATIONS).index(result.paper))
