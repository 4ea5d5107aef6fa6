"""The ID paper: its small example, its Table 6, and its Beichuan in our own network."""

from collections.abc import Iterator

import numpy as np

from config.towns import LossRow
from daemon.validation.result import Result
from daemon.validation.risk_towns import BEICHUAN, ECONOMY, MIANYANG, UNPUBLISHED, certain, table
from decision.risk import huram, solve
from decision.risk.network import Node, build, joint, root, yes_no
from decision.risk.states import SEVERITY, WARNING, YES_NO, Array, Ranges
from decision.types.losses import Choice

# The small example, in million CNY for 1,000 people.
WARNINGS = ("none", "0-3 h", "3-24 h", ">24 h")
DEPTHS = Ranges((0, 1.5, 3, 6, 9), "m")
TABLE_1 = np.array(
    [[0.134, 0.513, 0.979, 1], [0.091, 0.473, 0.979, 1], [0.028, 0.407, 0.975, 1], [0.012, 0.371, 0.973, 1]]
)
TABLE_2 = np.array(
    [
        [0.608, 0.284, 0.108, 0],
        [0.353, 0.171, 0.476, 0],
        [0.168, 0.099, 0.529, 0.204],
        [0.081, 0.081, 0.481, 0.357],
    ]
)
TABLE_3_COST = np.array([[0, 0.343, 0.428, 0.526], [0, 0.155, 0.188, 0.226]])
TABLE_3_DAMAGE = np.array([0, 1.345, 3.137, 4.482])
TABLE_4_PERCENT = {"low": (0.19, 1.59, 5.74, 12.52), "medium": (0.19, 7.42, 38.88, 73.20)}
TABLE_4_LIFE = 1030  # all 1,000

# Evacuated in %, then cost, damage and life loss in million CNY.
TABLE_6 = (
    (35.68, 1.19, 12.0, 379),
    (46.54, 1.64, 8.83, 313),
    (74.10, 3.02, 2.67, 118),
    (95.26, 4.82, 0.202, 7.35),
    (99.54, 6.82, 0.103, 0.268),
    (99.98, 10.4, 3.48e-4, 8.62e-3),
    (100.0, 176, 0, 0),
)
FITTED = "the share of the rise time that counts is fitted to this column"


def results() -> Iterator[Result]:
    yield from _small_example()
    yield from _table_6()
    yield from _own_network()


def small_losses(p_f: float, depth: str) -> Array:
    """Eq. 6 for each warning time."""
    network = build(
        [
            root("warning", WARNINGS),
            root("depth", DEPTHS.names, (0.378, 0.406, 0.187, 0.029)),
            Node("evacuation", YES_NO, ("depth", "warning"), yes_no(TABLE_1)),
            Node("severity", SEVERITY, ("depth",), TABLE_2),
        ]
    )
    given = joint(network, ["warning", "evacuation", "severity"], {"depth": depth}) * len(WARNINGS)
    low, medium = (percents[DEPTHS.names.index(depth)] / 100 for percents in TABLE_4_PERCENT.values())
    flood = TABLE_3_DAMAGE + TABLE_4_LIFE * np.array([0, low, medium, huram.HIGH_FATALITY])
    return np.asarray((given.sum(axis=2) * TABLE_3_COST.T).sum(axis=1) + p_f * given[:, 1] @ flood)


def table_6_choice() -> Choice:
    rows = tuple(
        LossRow(
            warning_h=end_h, evacuated=left / 100, cost=cost * 1e6, damage=damage * 1e6, life_loss=lives * 1e6
        )
        for end_h, (left, cost, damage, lives) in zip(WARNING.edges[1:], TABLE_6, strict=True)
    )
    return solve(BEICHUAN.model_copy(update={"losses": rows}), ECONOMY, (), ())


def beichuan_choice() -> Choice:
    """Scenario 1, with the spillway."""
    return solve(BEICHUAN, ECONOMY, table((6538, 9905, 6.13, 1.11)), (certain(6538, 14.6),))


def _small_example() -> Iterator[Result]:
    deep, shallow = small_losses(1, "3-6 m"), small_losses(0.01, "0-1.5 m")
    name = "Small example"
    yield Result(
        "ID", f"{name}: least loss at P_f 1, 3-6 m, million CNY", 0.53, deep.min(), "reproduced", 0.005
    )
    yield Result("ID", f"{name}: best warning there", ">24 h", WARNINGS[deep.argmin()], "reproduced")
    yield Result(
        "ID", f"{name}: best warning at P_f 0.01, 0-1.5 m", "none", WARNINGS[shallow.argmin()], "reproduced"
    )
    for severity, percents in TABLE_4_PERCENT.items():
        ours = 100 * huram.fatality(severity, DEPTHS.points(300)).mean(axis=1)
        for depth, published, rate in zip(DEPTHS.names, percents, ours, strict=True):
            quantity = f"Table 4: fatality at {severity} severity, {depth}, %"
            if (severity, depth) == ("medium", "0-1.5 m"):
                why = "the table repeats the low severity's value; ours is the curve's mean over the range"
                yield Result("ID", quantity, published, rate, "differs", reason=why)
            else:
                yield Result("ID", quantity, published, rate, "reproduced", max(0.02, published / 50))
    yield Result("ID", "Value of a life, million CNY", 1.03, ECONOMY.life / 1e6, "reproduced", 0.005)


def _table_6() -> Iterator[Result]:
    choice = table_6_choice()
    name = "Table 6 as a loss table"
    yield Result("ID", f"{name}: P_fcr, %", 0.64, 100 * choice.p_fcr, "reproduced", 0.015)
    yield Result(
        "ID",
        f"{name}: least loss at P_fcr, million CNY",
        3.79,
        _least(choice, choice.p_fcr),
        "reproduced",
        0.07,
    )
    yield Result(
        "ID", f"{name}: least loss at P_f 1, million CNY", 7.19, _least(choice, 1), "reproduced", 0.005
    )
    yield Result("ID", f"{name}: lead, h", 12, choice.lead_h, "reproduced")


def _own_network() -> Iterator[Result]:
    first = beichuan_choice()
    for loss, (left, *_) in zip(first.losses, TABLE_6, strict=True):
        yield Result(
            "ID",
            f"Table 6: evacuated at {loss.state}, %",
            left,
            100 * loss.evacuated,
            "calibrated",
            reason=FITTED,
        )
    unwarned = 100 * first.losses[0].deaths / 9905
    yield Result("ID", "Table 6: fatality with no warning, %", 3.71, unwarned, "differs", reason=UNPUBLISHED)
    why = "the column does not follow from the paper's Eq. 20-21, which reproduce Cascade Table 7"
    yield Result(
        "ID", "Table 6: cost at 6-12 h, million CNY", 6.82, first.losses[4].cost / 1e6, "differs", reason=why
    )

    second = solve(BEICHUAN, ECONOMY, table((14440, 16682, 19.68, 1.56)), (certain(14440, 9.6),))
    city = solve(MIANYANG, ECONOMY, table((14584, 23521, 0.51, 0.25)), (certain(14584, 9.6),))
    why = f"{UNPUBLISHED}; and the paper charges a cost for not warning"
    for name, p_fcr, choice in (
        ("Beichuan, Scenario 1", 0.64, first),
        ("Beichuan, Scenario 2", 0.49, second),
    ):
        yield Result(
            "ID", f"{name}: P_fcr of our network, %", p_fcr, 100 * choice.p_fcr, "differs", reason=why
        )
    why = "it rests on the fit to Table 6"
    yield Result(
        "ID", "Beichuan, Scenario 1: lead of our network, h", 12, first.lead_h, "calibrated", reason=why
    )
    why = "the paper's cost leaps 17-fold beyond 24 h; by its formulas the cost grows by a fifth"
    yield Result(
        "ID", "Beichuan, Scenario 2: lead of our network, h", 24, second.lead_h, "differs", reason=why
    )
    why = "the paper charges 5.69 million for not warning; here that is free, and people upstairs stay dry"
    yield Result(
        "ID", "Mianyang, Scenario 2: P_fcr of our network, %", 30.7, 100 * city.p_fcr, "differs", reason=why
    )


def _least(choice: Choice, p_f: float) -> float:
    return min(loss.cost + p_f * (loss.damage + loss.life_loss) for loss in choice.losses) / 1e6
