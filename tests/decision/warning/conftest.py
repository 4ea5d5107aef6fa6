from dataclasses import replace

import pytest

from decision import cycle
from decision.warning.towns import step_towns


class Findings:
    """Overrides what a step finds of the plain site's dam, so that a test of the towns needs no gauges."""

    def __init__(self):
        self.dam, self.breach, self.lake, self.river = {}, {}, {}, {}
        self.last = None

    def step_towns(self, site, state, river, errors, now):
        dam = replace(river.dams["tangjiashan"], **self.dam)
        dam = replace(dam, breach=dam.breach and replace(dam.breach, **self.breach))
        lakes = [replace(lake, **self.lake) for lake in river.lakes]
        self.last = replace(river, dams={**river.dams, "tangjiashan": dam}, lakes=lakes, **self.river)
        return step_towns(site, state, self.last, errors, now)


@pytest.fixture
def found(monkeypatch):
    findings = Findings()
    monkeypatch.setattr(cycle, "step_towns", findings.step_towns)
    return findings
