"""The physical breach model, after DABA 2.0 (Zhu et al. 2021, Eq. 1-2).

Water leaves over the breach and the crest beside it as over broad weirs, and soil goes at
K_d (tau - tau_c). In initiation the downstream face steepens to 30 degrees and retreats through the
crest. In development the breach cuts down and widens, with sides at 50 degrees.

The paper gives neither tau nor tau_c. Here tau is 9810 x hydraulic radius x the slope of the eroding
face, which eases as the floor drops, and the constants of `Fit` are calibrated on Tangjiashan.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from config.breach import Body
from config.dams import Dam
from decision.lake.compiled import compiled
from decision.lake.storage import curve, volume_at
from decision.types.readings import Floats

WEIR = 1.7
WATER_N_M3 = 9810.0
CRITICAL_FACE = math.tan(math.radians(30))
SIDE_RUN = 1 / math.tan(math.radians(50))
CREST_GRADIENT = 0.006  # Table 1

# Assumed.
CRITICAL_SHEAR_PA = 50.0
FACE_ROUGHNESS = 0.05
LEAST_NOTCH = 0.03  # no natural crest is level: its low point is this share of the height deep
LONGEST_INITIATION_S = 5 * 86400.0  # a dam that overflows for so long is taken to fail then
_SOIL_ROWS = 200


class Fit(NamedTuple):
    """Fitted to the record of Tangjiashan with its spillway, one constant for each recorded figure."""

    shear_share: float = 0.83  # peak, 6,500 m3/s
    easing: float = 3.26  # depth, 42 m; the face's slope goes as this power of the height that is left
    widening: float = 0.81  # bottom width, 90 m
    retreat: float = 6.15  # 71 h from overflow to breach; a headcut also goes by collapse


CALIBRATED = Fit()


class _Shape(NamedTuple):
    bed_m: float
    floor_m: float
    crest_m: float
    length_m: float
    width_m: float
    side_run: float
    steepening_m: float  # how far the toe retreats until the face is critical
    through_m: float  # and how far until it has reached the lake
    face_run: float


@dataclass(frozen=True, eq=False)
class Eroded:
    outflow_m3s: Floats  # the mean of each step
    volume_m3: Floats  # at the end of each step
    onset_s: float  # when development began; infinite if it did not
    depth_m: float  # of the final breach, below the natural crest
    bottom_width_m: float
    top_width_m: float


def erode(
    dam: Dam,
    body: Body,
    level_m: float,
    inflow_m3s: Floats,
    step_s: float,
    softness: float = 1.0,
    haste: float = 1.0,
    fit: Fit = CALIBRATED,
) -> Eroded:
    """`softness` multiplies the erodibility in development, and `haste` that in initiation."""
    shape = _shape(dam, body)
    depths_m = body.crest_level_m - np.linspace(shape.bed_m, shape.crest_m, _SOIL_ROWS)
    sampled_m = [sample.depth_m for sample in body.soil]
    erodibility = np.interp(depths_m, sampled_m, [sample.erodibility_mm3_ns * 1e-9 for sample in body.soil])
    critical = [CRITICAL_SHEAR_PA if s.critical_shear_pa is None else s.critical_shear_pa for s in body.soil]
    levels, volumes = curve(dam)
    outflow_m3s, volume_m3 = np.zeros(inflow_m3s.size), np.zeros(inflow_m3s.size)
    onset_s, floor_m, width_m = _erode(
        shape,
        fit._replace(retreat=fit.retreat * haste),
        float(softness),
        erodibility,
        np.interp(depths_m, sampled_m, critical),
        np.ascontiguousarray(levels),
        np.ascontiguousarray(volumes),
        float(volume_at(dam, level_m)),
        inflow_m3s,
        float(step_s),
        outflow_m3s,
        volume_m3,
    )
    depth_m = body.crest_level_m - floor_m
    onset_s = onset_s if onset_s >= 0 else math.inf
    return Eroded(outflow_m3s, volume_m3, onset_s, depth_m, width_m, width_m + 2 * SIDE_RUN * depth_m)


def _shape(dam: Dam, body: Body) -> _Shape:
    crest_m = max(body.crest_level_m, dam.overflow_level_m + LEAST_NOTCH * dam.height_m)
    up_run, down_run, side_run = (
        1 / math.tan(math.radians(angle))
        for angle in (body.upstream_slope_deg, body.downstream_slope_deg, body.spillway_side_deg)
    )
    steepening_m = dam.height_m * max(down_run - 1 / CRITICAL_FACE, 0)
    spillway_m = body.crest_width_m + max(body.crest_level_m - dam.overflow_level_m, 0) * (up_run + down_run)
    return _Shape(
        float(dam.bed_level_m),
        float(dam.overflow_level_m),
        float(crest_m),
        float(max(body.crest_length_m or 4 * dam.height_m, body.spillway_width_m)),
        float(body.spillway_width_m),
        side_run,
        float(steepening_m),
        steepening_m + spillway_m,
        down_run,
    )


@compiled
def _erode(
    shape: _Shape,
    fit: Fit,
    softness: float,
    erodibility: Floats,
    critical: Floats,
    levels: Floats,
    volumes: Floats,
    volume: float,
    inflow: Floats,
    step: float,
    outflow: Floats,
    stored: Floats,
) -> tuple[float, float, float]:
    floor, crest, width, run = shape.floor_m, shape.crest_m, shape.width_m, shape.side_run
    height, rows = shape.floor_m - shape.bed_m, (_SOIL_ROWS - 1) / (shape.crest_m - shape.bed_m)
    retreated, overflowed, onset, k = 0.0, 0.0, -1.0, 0

    for n in range(inflow.size):
        left, before = step, volume
        while left > 0:
            while k < volumes.size - 2 and volume > volumes[k + 1]:
                k += 1
            while k > 0 and volume < volumes[k]:
                k -= 1
            surface = (volumes[k + 1] - volumes[k]) / (levels[k + 1] - levels[k])
            level = levels[k] + (volume - volumes[k]) / surface

            head, over = max(level - floor, 0.0), max(level - crest, 0.0)
            inside = max(head - over, 0.0)
            top = min(width + 2 * run * inside, shape.length_m)
            area = (width + top) / 2 * inside + top * over
            through = WEIR * area * math.sqrt(head)
            flow = through + WEIR * (shape.length_m - top) * over * math.sqrt(over)
            radius = area / (width + 2 * inside * math.sqrt(1 + run * run))

            here, above = (floor - shape.bed_m) * rows, (crest - shape.bed_m) * rows
            lowering = _wear(erodibility, critical, above, WATER_N_M3 * over * CREST_GRADIENT)
            cutting = widening = retreating = 0.0
            if onset >= 0:
                slope = CRITICAL_FACE * ((floor - shape.bed_m) / height) ** fit.easing
                shear = fit.shear_share * WATER_N_M3 * radius * slope
                cutting = softness * _wear(erodibility, critical, here, shear)
                banks = _wear(erodibility, critical, min(here + inside / 2 * rows, above), shear)
                widening = softness * fit.widening * 2 * banks * math.sqrt(1 + run * run)
            elif head > 0:
                face_run = shape.face_run - min(retreated, shape.steepening_m) / height
                sine = 1 / math.sqrt(1 + face_run * face_run)
                sheet = (through / top * FACE_ROUGHNESS / math.sqrt(sine)) ** 0.6  # Manning, down the face
                retreating = (
                    fit.retreat * _wear(erodibility, critical, here, WATER_N_M3 * sheet * sine) / sine
                )

            # Neither the lake nor the floor may move by more than a thousandth of the height at once.
            fastest = max(abs(inflow[n] - flow) / surface, cutting, widening / 4, 1e-12)
            dt = min(max(height / 1000 / fastest, step / 1000), left)
            # Implicit in the weir's response, or a small lake under a large flood would ring.
            response = 2 * flow / (head * surface + 1e-9)
            volume += dt * (inflow[n] - flow) / (1 + dt * response)
            left -= dt

            floor = max(floor - cutting * dt, shape.bed_m)
            crest = max(crest - lowering * dt, floor)
            width = min(width + widening * dt, shape.length_m)
            retreated += retreating * dt
            overflowed += dt if head > 0 else 0.0
            if onset < 0 and (retreated >= shape.through_m or overflowed >= LONGEST_INITIATION_S):
                onset = (n + 1) * step - left
                # The banks slump to their critical slope, and the opening keeps its area.
                width, run = min(max(width + inside * (run - SIDE_RUN), width), shape.length_m), SIDE_RUN
        outflow[n] = inflow[n] - (volume - before) / step
        stored[n] = volume
    return onset, floor, width


@compiled
def _wear(erodibility: Floats, critical: Floats, row: float, shear: float) -> float:
    """Eq. 2, in m/s, for the soil at a fractional row of its tables."""
    k = min(int(row), erodibility.size - 2)
    share = row - k
    excess = shear - critical[k] - share * (critical[k + 1] - critical[k])
    return float((erodibility[k] + share * (erodibility[k + 1] - erodibility[k])) * max(excess, 0.0))
