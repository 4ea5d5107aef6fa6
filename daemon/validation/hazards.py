"""Li et al. (2019) and Nadim and Liu, recomputed."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from daemon.validation.result import Result
from daemon.validation.tolerances import Target, from_rounded, printed
from decision.failure.hazards.buildings import PGA_EDGES_G, example, p_slide_by_class
from decision.failure.hazards.measures import best, sensitivity
from decision.failure.hazards.network import Chain, Gate, infer, link
from decision.types.readings import Floats

LEAK = 0.1  # the first column of Tables 4 and 6
# P(event | cause) and P(event | no cause), for causes X1 to X3.
TABLE_3 = ((0.55, 0.12), (0.63, 0.38), (0.75, 0.25))
TABLE_5 = ((0.68, 0.15), (0.56, 0.18), (0.72, 0.12))
# P(event), by the causes that are present.
TABLE_4 = {"X2": 0.56, "X3": 0.64, "X2 X3": 0.77, "X1 X3": 0.80, "X1 X2": 0.68}
TABLE_6 = {"X1": 0.66, "X2": 0.52, "X3": 0.71, "X2 X3": 0.85, "X1 X3": 0.89, "X1 X2": 0.82, "X1 X2 X3": 0.94}
TABLE_7_CAUSES = (
    (0.09, 0.31, 0.24, 0.48, 0.35, 0.26, 0.28, 0.28, 0.28, 0.24),  # failure of the filter layer
    (0.03, 0.22, 0.27, 0.41, 0.09, 0.22, 0.22, 0.10, 0.22, 0.18),  # paving cracks
    (0.16, 0.42, 0.17, 0.33, 0.10, 0.22, 0.21, 0.21, 0.21, 0.18),  # improper seepage control
)
TABLE_7_FOUNDATION = (0.30, 0.47, 0.40, 0.57, 0.32, 0.39, 0.39, 0.34, 0.44, 0.35)
QUAKE_TABLE_3 = (0.124, 0.256, 0.305, 0.328, 0.339, 0.346)


def results() -> Iterator[Result]:
    yield from _gates()
    yield from _time_steps()
    yield from _slides()
    yield from _decision()


def _event(scores: Sequence[tuple[float, float]], causes: Sequence[Sequence[float]]) -> Floats:
    """The event's chance at each step, given each cause's chance at each step."""
    chains = {f"X{number}": Chain(np.array(row)) for number, row in enumerate(causes, 1)}
    gate = Gate({name: link(*score) for name, score in zip(chains, scores, strict=True)}, LEAK)
    return infer(chains, {"event": gate}, len(causes[0]))["event"]


def _columns(
    scores: Sequence[tuple[float, float]], table: dict[str, float]
) -> Iterator[tuple[str, Target, float]]:
    ours = _event(scores, [[cause in column for column in table] for cause in ("X1", "X2", "X3")])
    return zip(table, (printed(f"{p:.2f}") for p in table.values()), ours.tolist(), strict=True)


def _gates() -> Iterator[Result]:
    reason = (
        "Table 4 does not follow from Table 3 by Eq. 9-10, which do give Table 6 from Table 5. "
        "It also lacks two of its eight columns."
    )
    for causes, published, ours in _columns(TABLE_3, TABLE_4):
        yield Result("DBN", f"Table 4: overtopping given {causes}", published, ours, "differs", reason=reason)
    for causes, published, ours in _columns(TABLE_5, TABLE_6):
        yield Result("DBN", f"Table 6: foundation seepage given {causes}", published, ours, "reproduced")


def _time_steps() -> Iterator[Result]:
    reason = (
        "From Table 7's own causes through Table 6's gate. The soft evidence behind Table 7 and the other "
        "events' tables are not printed, so the difference cannot be traced nor the other rows recomputed."
    )

    def seepage(causes: Sequence[float]) -> float:
        return float(_event(TABLE_5, [[chance] for chance in causes])[0])

    for step, (published, *causes) in enumerate(zip(TABLE_7_FOUNDATION, *TABLE_7_CAUSES, strict=True)):
        quantity = f"Table 7: foundation seepage at T{step}"
        target, ours = from_rounded(f"{published:.2f}", seepage, [f"{chance:.2f}" for chance in causes])
        if step == 2:
            why = "The other nine steps differ, so the agreement may be chance."
            yield Result("DBN", quantity, target, ours, "reproduced", why)
        else:
            yield Result("DBN", quantity, target, ours, "differs", reason)


def _slides() -> Iterator[Result]:
    reason = (
        "Eq. 8-11 over Table 2. Ground too weak to stand unshaken (43% of it) is given Eq. 11's limit of "
        "0.335; the paper does not say what it did, and its last two values lie above that limit."
    )
    rows = zip(pairwise(PGA_EDGES_G), QUAKE_TABLE_3, p_slide_by_class().tolist(), strict=True)
    for (low, high), published, ours in rows:
        quantity = f"Table 3: slope failure at {low:.2f}-{high:.2f} g"
        yield Result("Quake", quantity, printed(f"{published:.3f}"), ours, "differs", reason)


def _decision() -> Iterator[Result]:
    reason = (
        "Tables 5-8 are printed only in part and the priors only as figures. The gaps are filled by "
        "assumptions made with the published ranking in view, so this is no independent check."
    )
    measures, p_slide = example()
    rankings = {
        "best measure": ("warning system", best(measures, p_slide).name),
        "best measure as failure grows likelier": (
            "no action, warning system, active",
            ", ".join(span.measure for span in sensitivity(measures)),
        ),
    }
    for what, (published, ours) in rankings.items():
        yield Result("Quake", f"Section 5: {what}", published, ours, "calibrated", reason=reason)
