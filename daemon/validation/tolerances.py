"""How near ours must come to a published figure. Every tolerance comes from one of these rules."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Literal

Rule = Literal["exact", "printed", "rounded inputs", "hour"]

RULES: dict[Rule, str] = {
    "exact": "A choice or an order, such as the best warning time, must be the same.",
    "printed": "Half a unit of the last digit that the paper prints. A table that is rounded to tens "
    "has that unit, and a bare 0 has the finest unit of its column.",
    "rounded inputs": "Where the inputs are themselves rounded results of the paper: as for printed, plus "
    "what half a unit of each such input changes in ours.",
    "hour": "Half an hour for each time in the figure, since the papers print times to the hour.",
}


@dataclass(frozen=True)
class Target:
    """A published figure that ours is held to. Make one with a rule below."""

    value: float | str
    rule: Rule
    tolerance: float  # absolute, in the figure's unit

    def met_by(self, ours: float | str) -> bool:
        if isinstance(self.value, str) or isinstance(ours, str):
            return ours == self.value
        # The factor keeps a difference that equals the tolerance from turning on binary rounding.
        return bool(abs(ours - self.value) <= self.tolerance * (1 + 1e-9))


def exact(choice: float | str) -> Target:
    return Target(choice, "exact", 0.0)


def printed(figure: str) -> Target:
    """Text, because a float loses its last zeros. 5,570 in a table of tens is "557e1"."""
    return Target(float(figure), "printed", _half_unit(figure))


def from_rounded(
    figure: str, compute: Callable[[Sequence[float]], float], inputs: Sequence[str]
) -> tuple[Target, float]:
    """The target, and what `compute` gives for the inputs as printed."""
    values = [float(text) for text in inputs]
    ours, tolerance = compute(values), _half_unit(figure)
    for index, text in enumerate(inputs):
        ends = (values[index] - _half_unit(text), values[index] + _half_unit(text))
        tolerance += max(abs(compute([*values[:index], end, *values[index + 1 :]]) - ours) for end in ends)
    return Target(float(figure), "rounded inputs", tolerance), ours


def to_the_hour(days: float, *, between_two: bool = False) -> Target:
    """A time, or the span between two, in days."""
    return Target(days, "hour", (1 if between_two else 0.5) / 24)


def _half_unit(figure: str) -> float:
    return float(Decimal("0.5").scaleb(int(Decimal(figure).as_tuple().exponent)))
