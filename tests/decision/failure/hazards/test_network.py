import numpy as np
import pyagrum as gum
import pytest

from config.hazards import Factor
from decision.failure.hazards.findings import transition
from decision.failure.hazards.network import Chain, Gate, infer, link


def test_a_link_gives_back_the_expert_score_that_it_came_from():
    gate = Gate({"cause": link(0.68, 0.15)}, leak=0.15)
    assert infer({"cause": Chain([0, 1])}, {"event": gate}, 2)["event"] == pytest.approx([0.15, 0.68])


def test_a_cause_shared_by_two_events_is_not_counted_as_two():
    gates = {"a": Gate({"cause": 1}), "b": Gate({"cause": 1}), "either": Gate({"a": 1, "b": 1})}
    assert infer({"cause": Chain(0.3)}, gates, 2)["either"] == pytest.approx([0.3, 0.3])


def test_a_finding_fades_by_half_towards_its_prior_in_each_half_life():
    stays, appears = transition(Factor(name="cracks", half_life_h=10, prior=0.2), [0, 10, 20, 1e6])
    assert stays == pytest.approx([1, 0.6, 0.4, 0.2])
    assert appears == pytest.approx([0, 0.1, 0.15, 0.2])


def test_one_query_agrees_with_the_network_unrolled_hour_by_hour_in_another_library():
    factors = {
        "cracks": Factor(name="cracks", half_life_h=3, prior=0.1),
        "seepage": Factor(name="seepage", half_life_h=8, prior=0.25),
    }
    beliefs = {"cracks": 0.9, "seepage": 0.05}
    gates = {
        "over": Gate({"cracks": 0.4}, leak=0.1),
        "unstable": Gate({"cracks": 0.3, "seepage": 0.6, "over": 0.5}, leak=0.05),
        "breach": Gate({"over": 0.7, "unstable": 0.2}),
    }
    steps = 6

    net = gum.BayesNet()
    for step in range(steps):
        for name, factor in factors.items():
            node = net.add(f"{name}{step}", 2)
            if step == 0:
                net.cpt(node).fillWith([1 - beliefs[name], beliefs[name]])
            else:
                net.addArc(f"{name}{step - 1}", f"{name}{step}")
                stays, appears = map(float, transition(factor, 1))
                net.cpt(node).fillWith([1 - appears, appears, 1 - stays, stays])
        for name, gate in gates.items():
            node = net.addNoisyORNet(gum.LabelizedVariable(f"{name}{step}", "", 2), gate.leak)
            for cause, strength in gate.links.items():
                net.addWeightedArc(net.idFromName(f"{cause}{step}"), node, strength)
    engine = gum.LazyPropagation(net)

    chains = {name: Chain(beliefs[name], *transition(factors[name], np.arange(steps))) for name in factors}
    for name, ours in infer(chains, gates, steps).items():
        assert ours == pytest.approx(
            [engine.posterior(f"{name}{step}")[1] for step in range(steps)], abs=1e-12
        )
