import numpy as np
import pytest

from decision.failure.probability import _doubts
from decision.lake.doubts import lake_troubles
from decision.lake.priors import PRIORS
from decision.state.model import DamState
from decision.types.lakes import Evidence
from decision.types.reports import DamPhase
from tests.decision.lake.lakes import SITE, START

DAM = SITE.dams[0]
TROUBLE_OF_MODE = {"low_crest": "low_crest", "growing_leak": "leak_growing"}


def evidence(low_crest=0.0, piping=0.0, loss=0.0):
    return Evidence(
        p_low_crest=low_crest,
        low_crest_m=731.0,
        p_loss=max(loss, piping),
        p_growing=piping,
        p_piping=piping,
        loss_m3s=1234.0,
        harms_in_h=6.0,
    )


def told(found, *standing):
    troubles = lake_troubles(DAM, found, False, {(code, DAM.id) for code in standing})
    return {trouble.code: trouble.text for trouble in troubles if trouble.officials}


@pytest.mark.parametrize("low_crest", [0, 0.99 * PRIORS.counts, PRIORS.counts, 1])
@pytest.mark.parametrize("piping", [0, 0.99 * PRIORS.piping_counts, PRIORS.piping_counts, 1])
def test_officials_hear_of_just_the_doubts_that_enter_the_chance_of_failure(low_crest, piping):
    found = evidence(low_crest, piping)
    counted = _doubts(DamState(START), found, np.arange(25.0))
    assert set(told(found)) == {TROUBLE_OF_MODE[mode] for mode in counted}


@pytest.mark.parametrize(("reported_level_m", "counted"), [(None, True), (731.0, False)])
def test_only_a_report_of_a_stable_dam_takes_a_low_crest_out_of_that_chance(reported_level_m, counted):
    state = DamState(START, DamPhase.STABLE, reported_level_m=reported_level_m)
    assert ("low_crest" in _doubts(state, evidence(0.5), np.arange(25.0))) == counted


def test_a_doubt_that_was_told_stands_until_it_is_well_below_what_counts():
    assert "low_crest" in told(evidence(0.6 * PRIORS.counts), "low_crest")
    assert not told(evidence(0.4 * PRIORS.counts), "low_crest")


def test_an_unlikely_low_crest_says_so_and_does_not_hide_a_likely_loss_of_water():
    texts = told(evidence(PRIORS.counts, loss=0.85))
    assert "may be passing water from 731.0 m" in texts["low_crest"]
    assert "losing about 1,200 m3/s" in texts["lake_losing"]


def test_a_likely_low_crest_accounts_for_the_loss_of_water():
    texts = told(evidence(0.9, loss=0.85))
    assert list(texts) == ["low_crest"] and "seems to be passing" in texts["low_crest"]
