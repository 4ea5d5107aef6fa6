import pytest

from daemon.validation.tolerances import exact, from_rounded, printed, to_the_hour


@pytest.mark.parametrize(
    ("figure", "tolerance"),
    [("0.463", 5e-4), ("-0.181", 5e-4), ("73.20", 0.005), ("1154580", 0.5), ("557e1", 5), ("3.79e+02", 0.5)],
)
def test_a_printed_figure_allows_half_a_unit_of_its_last_digit(figure, tolerance):
    target, value = printed(figure), float(figure)
    assert target.met_by(value + tolerance) and target.met_by(value - tolerance)
    assert not target.met_by(value + 1.01 * tolerance) and not target.met_by(value - 1.01 * tolerance)


def test_rounded_inputs_add_what_each_can_change_whatever_its_sign():
    target, ours = from_rounded("17.0", lambda x: 10 * x[0] - x[1], ["2.0", "3.00"])
    assert (ours, target.tolerance) == pytest.approx((17, 0.05 + 0.5 + 0.005))


def test_a_time_allows_half_an_hour_and_a_span_twice_that():
    assert [to_the_hour(7).met_by(7 + minutes / 1440) for minutes in (30, 31)] == [True, False]
    span = to_the_hour(7, between_two=True)
    assert [span.met_by(7 + minutes / 1440) for minutes in (60, 61)] == [True, False]


def test_a_choice_must_be_the_same():
    assert [exact(12).met_by(ours) for ours in (12.0, 12.001, "never")] == [True, False, False]
