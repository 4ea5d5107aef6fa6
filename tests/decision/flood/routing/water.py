import numpy as np

from decision.flood.routing.reach import Water


def depths_m(reach, water):
    tables = zip(water.area_m2, reach.depth_m, strict=True)
    return np.array([np.interp(area, reach.areas_m2, table) for area, table in tables])


def at_rest(reach, level_m):
    tables = zip(level_m - reach.bed_level_m, reach.depth_m, strict=True)
    area_m2 = np.array([np.interp(depth, table, reach.areas_m2) for depth, table in tables])
    return Water(area_m2, np.zeros(area_m2.size + 1))
