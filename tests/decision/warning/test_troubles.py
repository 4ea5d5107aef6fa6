import re
import shlex

import pytest

from daemon.cli import build_parser
from decision.state.model import DamState, TownState
from decision.types.lakes import Breach, Suspicion
from decision.types.reports import DamPhase
from decision.warning.troubles import standing
from tests.decision.valley import START
from tests.sites import plain_document, plain_site

LOWER = {"id": "lower", "river_km": 3, "bed_level_m": 620, "overflow_level_m": 660}
LOWER |= {"capacity_m3": 20e6, "typical_inflow_m3s": 2}


def suggested(site, phase):
    """The commands in the text of a suspected breach of the site's last dam."""
    suspicion = Suspicion(Breach(START, 650.0, 900.0), 0.3, START, waited=False)
    dams = {dam.id: DamState(START) for dam in site.dams}
    dams[site.dams[-1].id] = DamState(START, phase, suspected=suspicion)
    (trouble,) = standing(site, dams, {town.id: TownState(START) for town in site.towns}, {}, START)
    commands = [shlex.split(each) for each in re.findall(r"`lakewarden (.*?)`", trouble.text)]
    return [(args.what, args.dam) for args in map(build_parser("observe").parse_args, commands)]


@pytest.mark.parametrize(
    ("phase", "word"),
    [("filling", "filling"), ("stable", "filling"), ("overflowing", "overflowing"), ("drained", "drained")],
)
def test_the_report_suggested_for_a_whole_dam_keeps_its_phase_but_never_says_stable(phase, word):
    assert suggested(plain_site(), DamPhase(phase)) == [(["breach"], None), ([word], None)]


def test_the_suggested_reports_name_the_dam_if_there_are_several():
    site = plain_site(dams=[*plain_document()["dams"], LOWER])
    assert suggested(site, DamPhase.FILLING) == [(["breach"], "lower"), (["filling"], "lower")]
