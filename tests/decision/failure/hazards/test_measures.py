import pytest
from hypothesis import given
from hypothesis import strategies as st

from decision.failure.hazards.buildings import example
from decision.failure.hazards.measures import Measure, best, sensitivity


def test_the_papers_example_has_the_losses_worked_out_on_paper():
    measures, p_slide = example()
    none, warning, passive, active = measures
    assert (none.cost, none.loss_if_failure) == pytest.approx((0, 0.1 * 10_000 + 0.8 * 20_000))
    assert warning.expected_loss(0) == pytest.approx(500 + 0.1 * 1000)
    assert warning.expected_loss(1) == pytest.approx(500 + 0.9 * (1000 + 5300) + 0.1 * 17_000)
    assert passive.expected_loss(1) == pytest.approx(1250 + 9000)
    # Nearly all shaking falls into the lowest class of Table 4.
    assert active.expected_loss(p_slide) == pytest.approx(2000 + 0.025 * 17_000, rel=0.01)


def test_the_papers_example_ranks_the_measures_as_published():
    measures, p_slide = example()
    assert best(measures, p_slide).name == "warning system"
    assert [span.measure for span in sensitivity(measures)] == ["no action", "warning system", "active"]


def test_the_best_measure_changes_where_the_losses_cross():
    spans = sensitivity([Measure("none", 0, 100), Measure("dear", 60, 90), Measure("wall", 20, 20)])
    assert [(span.measure, span.p_from, span.p_to) for span in spans] == [
        ("none", 0, 0.25),
        ("wall", 0.25, 1),
    ]


@given(st.lists(st.tuples(st.integers(0, 50), st.integers(0, 200)), min_size=1, max_size=5), st.floats(0, 1))
def test_every_chance_lies_in_a_span_whose_measure_loses_least(lines, p):
    measures = [Measure(str(number), *line) for number, line in enumerate(lines)]
    span = next(span for span in sensitivity(measures) if span.p_from <= p <= span.p_to)
    least = min(measure.expected_loss(p) for measure in measures)
    assert measures[int(span.measure)].expected_loss(p) == pytest.approx(least)
