import math

import numpy as np
import pytest

from decision.flood.breach.empirical import peak_m3s, scatter
from decision.flood.breach.erosion import erode
from decision.flood.breach.outflow import BreachQuantiles, model_name, overtop
from decision.lake.storage import volume_at
from tests.sites import plain_site

BODY = {"crest_level_m": 752.2, "crest_width_m": 350, "crest_length_m": 600, "downstream_slope_deg": 13.5}
STEP_S = 120
WEEK = np.full(7 * 720, 100.0)


def dam(*layers, critical_shear_pa=None, **keys):
    soil = [
        {"depth_m": depth_m, "erodibility_mm3_ns": erodibility, "critical_shear_pa": critical_shear_pa}
        for depth_m, erodibility in layers or [(0, 60)]
    ]
    unstudied = {"peak_outflow_m3s": None, "breach_duration_h": None, "body": BODY | {"soil": soil}}
    return plain_site(dam=unstudied | keys).dams[0]


def eroded(one, inflow_m3s=WEEK, level_m=740.4, step_s=STEP_S):
    return erode(one, one.body, level_m, inflow_m3s, step_s)


def test_what_leaves_the_lake_is_what_came_in_and_what_it_lost():
    one, inflow_m3s = dam(), WEEK * (1 + np.sin(np.arange(WEEK.size) / 50))
    breach = eroded(one, inflow_m3s)
    lost_m3 = volume_at(one, 740.4) - breach.volume_m3[-1]
    assert lost_m3 > 100e6
    assert (breach.outflow_m3s - inflow_m3s).sum() * STEP_S == pytest.approx(lost_m3, rel=1e-9)


@pytest.mark.parametrize("head_m", [3, 14], ids=["through the spillway", "over the whole crest"])
def test_a_dam_that_cannot_erode_is_a_weir(head_m):
    over_m, inside_m = max(head_m - 11.8, 0), min(head_m, 11.8)
    top_m = 8 + 2 * inside_m / math.tan(math.radians(33.7))
    flow_m3s = 1.7 * ((8 + top_m) / 2 * inside_m + top_m * over_m) * head_m**0.5
    flow_m3s += 1.7 * (600 - top_m) * over_m**1.5
    breach = eroded(dam(critical_shear_pa=1e9), np.full(720, flow_m3s), 740.4 + head_m)
    assert breach.outflow_m3s == pytest.approx(flow_m3s, rel=1e-6)
    assert breach.depth_m == pytest.approx(11.8)


def test_a_lake_below_its_crest_only_fills():
    breach = eroded(dam(), level_m=700)
    assert breach.outflow_m3s == pytest.approx(0, abs=1e-6)
    assert breach.onset_s == math.inf


def test_the_flood_follows_a_quiet_initiation():
    breach = eroded(dam())
    assert breach.onset_s > 24 * 3600
    assert breach.outflow_m3s[: int(breach.onset_s / STEP_S)].max() < 101 < 5000 < breach.outflow_m3s.max()


def test_a_flood_from_above_cuts_the_initiation_short():
    surge = WEEK + np.interp(np.arange(WEEK.size), [0, 60, 300], [0, 5000, 0])
    assert eroded(dam(), surge).onset_s < eroded(dam()).onset_s / 2


def test_a_hard_layer_stops_the_breach():
    soft, layered = eroded(dam()), eroded(dam((0, 60), (25, 60), (26, 0.01)))
    assert layered.depth_m == pytest.approx(26, abs=0.5)
    assert layered.outflow_m3s.max() < 0.75 * soft.outflow_m3s.max()


def test_the_peak_does_not_depend_on_the_step():
    fine = eroded(dam(), np.repeat(WEEK, 12), step_s=STEP_S / 12)
    assert eroded(dam()).outflow_m3s.max() == pytest.approx(fine.outflow_m3s.max(), rel=0.01)


@pytest.mark.parametrize("quantile", [0.05, 0.5, 0.95])
def test_with_a_study_the_model_gives_the_shape_and_the_study_the_peak(quantile):
    one = dam(peak_outflow_m3s=5000)
    outflow = overtop(one, 740.4, np.tile(WEEK, 2), STEP_S, 100, BreachQuantiles(peak=quantile), first=True)
    assert model_name(one, 100, breaching=False) == "physical"
    assert outflow.breach_h > 24
    assert outflow.outflow_m3s.max() == pytest.approx(5000 * scatter(quantile), rel=0.03)


def test_soil_that_never_gives_way_does_not_make_the_dam_safe():
    one = dam(critical_shear_pa=1e9)
    outflow = overtop(one, 740.4, WEEK, STEP_S, 100, BreachQuantiles(), first=True)
    assert model_name(one, 100, breaching=False) == "empirical"
    assert outflow.outflow_m3s.max() == pytest.approx(peak_m3s(one, 0.5), rel=0.02)
