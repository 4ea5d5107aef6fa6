"""One published result beside ours, and the papers that results come from."""

from dataclasses import dataclass
from typing import Literal

from daemon.validation.tolerances import Rule, Target

Paper = Literal["DYDEM", "ID", "Cascade", "DBN", "Quake"]
Status = Literal["reproduced", "calibrated", "differs"]

CITATIONS: dict[Paper, str] = {
    "DYDEM": "Peng and Zhang (2013). Dynamic decision making for dam-break emergency management - Part 2: "
    "Application to Tangjiashan landslide dam failure. Nat. Hazards Earth Syst. Sci. 13, 439-454. "
    "doi:10.5194/nhess-13-439-2013",
    "ID": "Zhu, Peng, Zhang and Zhang (2021). Warning decision-making for landslide dam breaching flood "
    "using influence diagrams. Front. Earth Sci. 9, 679862. doi:10.3389/feart.2021.679862",
    "Cascade": "Zhu, Peng, Cai and Zhang (2021). Risk-based warning decision making of cascade breaching of "
    "the Tangjiashan landslide dam and two smaller downstream landslide dams. Front. Earth Sci. 9, 648919. "
    "doi:10.3389/feart.2021.648919",
    "DBN": "Li, Wang, Ge, Wei and Li (2019). Risk analysis of earth-rock dam breach based on dynamic "
    "Bayesian network. Water 11, 2305. doi:10.3390/w11112305",
    "Quake": "Nadim and Liu (2013). Quantitative risk assessment for earthquake-triggered landslides using "
    "Bayesian network. Proc. 18th Int. Conf. on Soil Mechanics and Geotechnical Engineering, Paris, 2221.",
}


@dataclass(frozen=True)
class Result:
    """A status is a claim that its author makes, and is never worked out from the values.

    reproduced: from the paper's own inputs, ours meets the target, or `validate` fails.
    calibrated: something was fitted to get there, and `reason` says what.
    differs: ours is not the paper's, and `reason` says why.
    """

    paper: Paper
    quantity: str  # unique within the paper, with table and unit: "Table 5: peak outflow, m3/s"
    target: Target | float | str  # bare if ours rests on something fitted or unpublished
    ours: float | str
    status: Status
    reason: str = ""

    def __post_init__(self) -> None:
        if self.status != "reproduced" and not self.reason:
            raise ValueError(f"{self.quantity}: a result that is not reproduced must give its reason")
        if self.status == "reproduced" and self.rule is None:
            raise ValueError(f"{self.quantity}: a reproduced result must take its tolerance from a rule")

    @property
    def published(self) -> float | str:
        return self.target.value if isinstance(self.target, Target) else self.target

    @property
    def rule(self) -> Rule | None:
        return self.target.rule if isinstance(self.target, Target) else None

    @property
    def tolerance(self) -> float:
        return self.target.tolerance if isinstance(self.target, Target) else 0.0

    @property
    def met(self) -> bool:
        return isinstance(self.target, Target) and self.target.met_by(self.ours)

    @property
    def difference(self) -> float | None:
        if isinstance(self.published, str) or isinstance(self.ours, str):
            return None
        return float(self.ours - self.published)

    @property
    def drifted(self) -> bool:
        return self.status == "reproduced" and not self.met
