"""The California Water Olympics, test H11 (Sobey 2001): a smooth flood in a long rectangular channel."""

import numpy as np

from config.river import Shape, Valley
from decision.flood.routing.reach import cut
from decision.flood.routing.sections import Course, from_shape

FOOT = 0.3048
CFS = FOOT**3

LENGTH_FT, WIDTH_FT, SLOPE, ROUGHNESS = 150_000, 100, 0.001, 0.045
BASE_CFS, BASE_DEPTH_FT = 250, 1.7113
PEAK_CFS, PEAK_S = 496.5, 20_600  # a third of the way down, digitised from the published curve
DURATION_S, STEP_S = 30_000, 60

SECONDS = (np.arange(DURATION_S // STEP_S) + 0.5) * STEP_S


def inflow_cfs(seconds):
    return BASE_CFS + 750 / np.pi * (1 - np.cos(np.pi * seconds / 4500)) * (seconds < 9000)


def inflow_m3s():
    return inflow_cfs(SECONDS) * CFS


def channel(cells):
    shape = Shape(river_km=0, bed_level_m=100, width_m=WIDTH_FT * FOOT, side_slope=0)
    course = Course((from_shape(shape, Valley(channel_roughness=ROUGHNESS)),), SLOPE)
    return cut(course, 0, LENGTH_FT * FOOT / 1000, cells, deepest_m=3)
