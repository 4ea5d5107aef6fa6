"""The solver against exact solutions, as SWASHES (Delestre et al. 2013) prints them."""

import subprocess
import sysconfig
from dataclasses import replace
from functools import cache
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest

from config.river import Shape, Valley
from decision.flood.routing.reach import cut, route
from decision.flood.routing.sections import Course, from_shape
from tests.decision.flood.routing.water import at_rest, depths_m

WIDTH_M = 1e5  # so wide that the walls do not brake
FINE = 9  # SWASHES integrates a bed on its own grid, so it is asked for a finer one


@cache
def exact(kind, domain, choice, cells):
    """Depth and bed at the centres of the cells."""
    command = [
        Path(sysconfig.get_path("scripts")) / "swashes",
        *map(str, (1, kind, domain, choice, cells * FINE)),
    ]
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines()
    return np.loadtxt(lines, usecols=(1, 3))[FINE // 2 :: FINE].T


def flume(length_m, bed_m, deepest_m, roughness=None, outlet_slope=0.0):
    shape = Shape(river_km=0, bed_level_m=0, width_m=WIDTH_M, side_slope=0, channel_roughness=roughness)
    reach = cut(Course((from_shape(shape, Valley()),), 0), 0, length_m / 1000, bed_m.size, deepest_m)
    speed_ms = reach.speed_ms if roughness else np.full_like(reach.speed_ms, 1e9)
    return replace(reach, bed_level_m=bed_m.copy(), speed_ms=speed_ms, outlet_slope=outlet_slope)


def error(found_m, exact_m):
    return np.abs(found_m - exact_m).sum() / exact_m.sum()


def dam_break_error(choice, downstream_m, cells):
    depth_m, bed_m = exact(3, 1, choice, cells)
    reach = flume(10, bed_m, 0.01)
    water = at_rest(reach, np.where(np.arange(cells) < cells / 2, 0.005, downstream_m))
    return error(depths_m(reach, route(reach, water, np.zeros(1), 6)[1]), depth_m)


def macdonald_error(choice, roughness, cells):
    """From a dry bed. Water leaves at the depth that the solution has there."""
    depth_m, bed_m = exact(2, 1, choice, cells)
    reach = flume(1000, bed_m, 3, roughness, (2 * roughness / depth_m[-1] ** (5 / 3)) ** 2)
    water = route(reach, at_rest(reach, 0), np.array([2 * WIDTH_M]), 6000)[1]
    return error(depths_m(reach, water), depth_m)


def assert_converges(errors, finest):
    """Each grid is four times as fine as the one before."""
    assert all(fine < coarse / 2 for coarse, fine in pairwise(errors)), errors
    assert errors[-1] < finest, errors


def test_a_dam_break_on_a_wet_bed_converges_to_stoker():
    assert_converges([dam_break_error(1, 0.001, cells) for cells in (100, 400, 1600)], 0.002)


def test_a_dam_break_on_a_dry_bed_converges_to_ritter():
    assert_converges([dam_break_error(2, 0, cells) for cells in (100, 400, 1600)], 0.003)


@pytest.mark.parametrize(
    ("choice", "roughness"), [(2, 0.033), (6, 0.0218)], ids=["subcritical", "transcritical"]
)
def test_steady_flow_with_friction_converges_to_macdonald(choice, roughness):
    assert_converges([macdonald_error(choice, roughness, cells) for cells in (50, 200, 800)], 0.003)


@pytest.mark.parametrize(("choice", "level_m"), [(4, 0.5), (5, 0.1)], ids=["sunken bump", "island"])
@pytest.mark.parametrize("cells", [25, 400])
def test_a_lake_at_rest_stays_at_rest(choice, level_m, cells):
    depth_m, bed_m = exact(1, 1, choice, cells)
    reach = flume(25, bed_m, 1)
    water = route(reach, at_rest(reach, level_m), np.zeros(1), 100)[1]
    assert np.abs(water.velocity_ms).max() < 1e-10
    assert depths_m(reach, water) == pytest.approx(depth_m, abs=1e-6)  # SWASHES prints seven digits
