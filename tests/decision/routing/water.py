import numpy as np


def depths_m(reach, water):
    tables = zip(water.area_m2, reach.depth_m, strict=True)
    return np.array([np.interp(area, reach.areas_m2, table) for area, table in tables])
