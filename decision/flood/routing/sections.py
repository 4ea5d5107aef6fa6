"""Cross-sections, and the valley as a row of them."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from config.dams import Dam
from config.river import Shape, SurveyPoint, Valley
from decision.types.readings import Floats

ASSUMED_SLOPE = 0.005  # a mountain river
LEAST_SLOPE = 1e-4  # uniform flow needs a fall, also where the bed has none
_HEIGHT_M = 2000.0  # no flood leaves a section by its top
_DEPTHS_M = np.append(0, np.geomspace(1e-4, _HEIGHT_M, 500))


@dataclass(frozen=True, eq=False)
class CrossSection:
    """Wet area and conveyance K by depth. Manning: uniform flow is K times the root of the slope."""

    river_km: float
    bed_level_m: float
    depth_m: Floats
    area_m2: Floats
    conveyance_m3s: Floats
    bank_height_m: float | None


@dataclass(frozen=True, eq=False)
class Course:
    """Sections going downstream. Beyond the first and the last, the valley keeps their shape and `slope`."""

    sections: tuple[CrossSection, ...]
    slope: float

    def bed_level_m(self, river_km: ArrayLike) -> Floats:
        places = [section.river_km for section in self.sections]
        inside = np.clip(np.asarray(river_km, dtype=float), places[0], places[-1])
        levels = np.interp(inside, places, [section.bed_level_m for section in self.sections])
        return np.asarray(levels - (np.asarray(river_km) - inside) * 1000 * self.slope)

    def slope_at(self, river_km: float) -> float:
        """The fall over the next kilometre, which is what holds the water back; in a dip, the valley's."""
        here, below = self.bed_level_m([river_km, river_km + 1])
        return max(float(here - below) / 1000 if here > below else self.slope, LEAST_SLOPE)

    def blend(self, river_km: Floats, area_m2: Floats) -> tuple[Floats, Floats]:
        """Depth and K/A for each place (rows) and wet area (columns), interpolated between sections."""
        depths = np.array([np.interp(area_m2, s.area_m2, s.depth_m) for s in self.sections])
        speeds = np.array(
            [
                np.interp(area_m2, s.area_m2, s.conveyance_m3s / np.maximum(s.area_m2, 1e-30))
                for s in self.sections
            ]
        )
        place = np.interp(river_km, [s.river_km for s in self.sections], np.arange(len(self.sections)))
        above, below = np.floor(place).astype(int), np.ceil(place).astype(int)
        share = (place - above)[:, None]
        return (
            depths[above] + share * (depths[below] - depths[above]),
            speeds[above] + share * (speeds[below] - speeds[above]),
        )

    def nearest(self, river_km: float) -> CrossSection:
        return min(self.sections, key=lambda section: abs(section.river_km - river_km))

    def rating(self, river_km: float) -> tuple[Floats, Floats, Floats]:
        """Depth, discharge and mean velocity of uniform flow, the first two rising."""
        area_m2 = self.nearest(river_km).area_m2
        (depth_m,), (speed,) = self.blend(np.array([river_km]), area_m2)
        velocity_ms = speed * np.sqrt(self.slope_at(river_km))
        return depth_m, np.maximum.accumulate(velocity_ms * area_m2), velocity_ms


@lru_cache(maxsize=64)
def course_of(valley: Valley, dams: tuple[Dam, ...]) -> Course:
    """The site's sections; with none, a trapezoid of the valley's width and slope."""
    sections = [from_shape(shape, valley) for shape in valley.sections]
    sections += [_from_survey(points, valley) for points in valley.surveyed.values()]
    if not sections:
        first = min(dams, key=lambda dam: dam.river_km)
        width_m = valley.width_m or max(dam.height_m for dam in dams)
        sections = [
            from_shape(Shape(river_km=first.river_km, bed_level_m=first.bed_level_m, width_m=width_m), valley)
        ]
    sections.sort(key=lambda section: section.river_km)
    fall_m = sections[0].bed_level_m - sections[-1].bed_level_m
    mean_slope = fall_m / 1000 / (sections[-1].river_km - sections[0].river_km) if fall_m else None
    return Course(tuple(sections), valley.slope or mean_slope or ASSUMED_SLOPE)


def from_shape(shape: Shape, valley: Valley) -> CrossSection:
    bank_m = shape.bank_height_m or _HEIGHT_M
    toe = shape.width_m / 2
    bank = toe + bank_m * shape.side_slope
    edge = bank + shape.floodplain_width_m / 2
    side = np.array([toe, bank, edge, edge + _HEIGHT_M * shape.valley_side_slope])
    heights = np.array([0, bank_m, bank_m, bank_m + _HEIGHT_M])
    channel = np.array([False, False, True, True, True, False, False])
    roughness = np.where(
        channel,
        shape.channel_roughness or valley.channel_roughness,
        shape.floodplain_roughness or valley.floodplain_roughness,
    )
    levels = shape.bed_level_m + np.append(heights[::-1], heights)
    return _tabulate(shape.river_km, np.append(-side[::-1], side), levels, channel, roughness)


def _from_survey(points: list[SurveyPoint], valley: Valley) -> CrossSection:
    in_channel = np.array([point.part == "channel" for point in points])
    channel = in_channel[:-1] & in_channel[1:]
    usual = np.where(channel, valley.channel_roughness, valley.floodplain_roughness)
    roughness = np.array([point.roughness or n for point, n in zip(points, usual, strict=False)])
    offsets, levels = np.array([(point.offset_m, point.level_m) for point in points]).T
    return _tabulate(points[0].river_km, offsets, levels, channel, roughness)


def _tabulate(
    river_km: float, offsets: Floats, levels: Floats, channel: ArrayLike, roughness: Floats
) -> CrossSection:
    """Conveyance is summed over channel and floodplains. Water above the ends stands against walls."""
    heights = levels - levels.min()
    depth = np.unique(np.append(_DEPTHS_M, heights.round(4)))[:, None]
    low, rise = np.minimum(heights[:-1], heights[1:]), np.abs(np.diff(heights))
    across = np.abs(np.diff(offsets))
    wet = np.clip((depth - low) / np.maximum(rise, 1e-9), 0, 1)
    areas = wet * across * (depth - low - wet * rise / 2)
    perimeters = wet * np.hypot(across, rise)

    starts = np.append(0, np.flatnonzero(np.diff(np.asarray(channel))) + 1)
    area = np.add.reduceat(areas, starts, axis=1)
    # Manning with Horton's composite roughness: K = A^(5/3) / (sum of P n^1.5)^(2/3).
    drag = np.add.reduceat(perimeters * roughness**1.5, starts, axis=1)
    conveyance = (area * np.cbrt(area / np.maximum(drag, 1e-30)) ** 2).sum(axis=1)
    banks = heights[starts[1:]]
    return CrossSection(
        river_km,
        float(levels.min()),
        depth[:, 0],
        area.sum(axis=1),
        np.maximum.accumulate(conveyance),  # a shelf that has just gone under must not choke the river
        float(banks.min()) if banks.size and 0 < banks.min() < _HEIGHT_M / 2 else None,
    )
