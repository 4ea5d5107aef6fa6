"""pyAgrum solves the whole diagram, with real decision and utility nodes, by its own inference."""

import pyagrum
import pytest

from benchmarks.diagram import influence_diagram, vs_pyagrum
from decision.risk import solve
from decision.risk.choice import zone_losses
from decision.risk.inundation import inundate
from decision.risk.whole import xmlbif
from decision.types.floods import Scenario
from tests.decision.risk.towns import BEICHUAN, ECONOMY, MIANYANG, changed, five_floods, varied_towns

CASE = {"warning_h": 0, "rise_h": 2, "distance_m": 50, "people": 900, "evacuated": 100}
RECORDED = changed(BEICHUAN, cases=[{**CASE, "deaths": 80, "severity": "low", "depth_m": 2}])
TOWNS = [
    *((town, ECONOMY, town.floods, five_floods()) for town in (BEICHUAN, MIANYANG, RECORDED)),
    *varied_towns(3),
]


def expected_loss(diagram, **decisions):
    inference = pyagrum.ShaferShenoyLIMIDInference(diagram)
    inference.setEvidence(decisions)
    inference.makeInference()
    return -inference.MEU()["mean"]


@pytest.mark.parametrize("arguments", TOWNS)
def test_every_zone_and_warning_time_has_the_same_expected_loss(arguments):
    zones, losses = zone_losses(*arguments)
    diagram = influence_diagram(*arguments)
    ours = losses.cost + losses.damage + losses.life_loss
    for zone in range(len(zones)):
        theirs = [expected_loss(diagram, zone=zone, warning_time=time) for time in range(7)]
        assert ours[zone] == pytest.approx(theirs, rel=1e-9)


def test_the_optimum_is_the_same():
    least = min(loss.cost + loss.damage + loss.life_loss for loss in solve(*TOWNS[0]).losses)
    assert expected_loss(influence_diagram(*TOWNS[0])) == pytest.approx(least, rel=1e-9)


@pytest.mark.parametrize("floods", [five_floods(), (Scenario(1, 1200, 2),)])
def test_the_exported_network_gives_the_same_deaths_in_another_program(tmp_path, floods):
    flood = inundate(BEICHUAN, BEICHUAN.floods, floods)
    path = tmp_path / "beichuan.bifxml"
    path.write_text(xmlbif(BEICHUAN, flood))
    inference = pyagrum.LazyPropagation(pyagrum.loadBN(str(path)))
    inference.setEvidence({"zone": f"zone_{len(flood.zones)}", "warning_time": "from_1_to_3_h"})
    _, losses = zone_losses(BEICHUAN, ECONOMY, BEICHUAN.floods, floods)
    deaths = inference.posterior("life_loss")[0] * flood.zones[-1].people
    assert deaths == pytest.approx(losses.deaths[-1, 2], rel=1e-5)


def test_the_benchmark_refuses_to_time_nothing():
    with pytest.raises(ValueError, match="no town"):
        vs_pyagrum([(MIANYANG, ECONOMY, MIANYANG.floods, five_floods(100))])
