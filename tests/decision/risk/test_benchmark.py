"""The comparison with pyAgrum holds only while both sides do the same work."""

from argparse import Namespace

import pytest

from benchmarks import diagram
from tests.decision.risk.towns import varied_towns


def test_both_engines_get_the_same_networks_and_questions(monkeypatch):
    def noting(engine, calls):
        def build(nodes):
            calls.append([(node.name, node.parents, node.table.tolist()) for node in nodes])
            return engine.build(nodes)

        def joint(network, names):
            calls.append(names)
            return engine.joint(network, names)

        return diagram.Engine(build, joint)

    ours, theirs = [], []
    monkeypatch.setattr(diagram, "OURS", noting(diagram.OURS, ours))
    monkeypatch.setattr(diagram, "PYAGRUM", noting(diagram.PYAGRUM, theirs))
    diagram.vs_pyagrum(varied_towns(2))
    assert len(ours) == 2 * 2 * diagram.REPEATS
    assert ours == theirs


def test_engines_that_answer_differently_are_not_compared(monkeypatch):
    ours = diagram.OURS
    wrong = diagram.Engine(ours.build, lambda network, names: ours.joint(network, names)[::-1])
    monkeypatch.setattr(diagram, "PYAGRUM", wrong)
    try:
        with pytest.raises(ValueError, match="answers differ"):
            diagram.measure(Namespace(towns=2, compared=2))
    finally:
        diagram.person.fates.cache_clear()  # it holds the wrong answers
