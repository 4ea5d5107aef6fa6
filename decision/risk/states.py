"""The states of the diagram's nodes."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


@dataclass(frozen=True)
class Ranges:
    """Consecutive ranges of a quantity. The last is open-ended; its upper edge only stands for it."""

    edges: tuple[float, ...]
    unit: str

    def __len__(self) -> int:
        return len(self.edges) - 1

    @property
    def names(self) -> tuple[str, ...]:
        closed = [f"{low:g}-{high:g} {self.unit}" for low, high in pairwise(self.edges[:-1])]
        return (*closed, f">{self.edges[-2]:g} {self.unit}")

    @property
    def middles(self) -> Array:
        return self.points(1)[:, 0]

    def points(self, count: int) -> Array:
        """Evenly spread values, one row a range, over which a rule is averaged."""
        edges = np.array(self.edges)
        return np.asarray(edges[:-1, None] + np.diff(edges)[:, None] * (np.arange(count) + 0.5) / count)

    def index(self, value: float) -> int:
        """A value on an edge belongs below it: a warning of 12 h is one of 6-12 h."""
        return int(np.searchsorted(self.edges[1:-1], value))


WARNING = Ranges((0, 0.25, 1, 3, 6, 12, 24, 48), "h")
RISE = Ranges((0, 0.125, 0.25, 0.5, 0.75, 1, 1.5, 2, 2.5, 3, 4, 6, 9, 15), "h")
DISTANCE = Ranges((0, 100, 500, 2000, 5000), "m")
VELOCITY = Ranges((0, 0.5, 1, 1.5, 2, 3, 4, 6, 10), "m/s")
# The papers' 1.5 m steps, finer for shallow floods and carried on by storeys for tall buildings.
DEPTH = Ranges((0, 0.5, 1, 1.5, 3, 4.5, 6, 7.5, 9, 12, 15, 18, 21, 24, 27, 30, 45), "m")
DEPTH_NAMES = ("dry", *DEPTH.names)
YES_NO = ("yes", "no")
DAMAGE = ("sound", "damaged", "destroyed")
SEVERITY = ("safe", "low", "medium", "high")
