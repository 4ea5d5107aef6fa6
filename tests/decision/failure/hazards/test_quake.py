import numpy as np
import pytest

from config.hazards import Slope
from decision.failure.hazards import quake
from decision.failure.hazards.buildings import SLOPE


def on_their_ground(rock_g, vs30):
    """The site term of Akkar et al. (2014), which the verification table includes and we leave at 1."""
    ratio = vs30 / 750
    softening = (rock_g + 2.5 * ratio**3.2) / ((rock_g + 2.5) * ratio**3.2) if ratio < 1 else 1
    return rock_g * ratio**-0.41997 * softening**-0.28846


@pytest.mark.parametrize(
    ("magnitude", "fault_term", "distance_km", "vs30", "pga_g"),
    [
        (5, -0.1091, 0, 300, 0.197900103),
        (5, -0.1091, 50, 300, 0.00856289595),
        (8, 0, 10, 800, 0.517700672),
        (8, 0, 200, 800, 0.0328865759),
    ],
)
def test_ground_motion_matches_openquakes_verification_table(magnitude, fault_term, distance_km, vs30, pga_g):
    rock_g = quake.median_pga_g(magnitude, distance_km) * np.exp(fault_term - 0.0937)
    assert on_their_ground(rock_g, vs30) == pytest.approx(pga_g, rel=1e-6)


@pytest.mark.parametrize("distance_km", [0, 5, 50, 500])
def test_a_greater_earthquake_never_shakes_less(distance_km):
    assert np.all(np.diff(quake.median_pga_g(np.linspace(-2, 9.9, 120), distance_km)) >= 0)


def test_dry_sand_at_its_angle_of_friction_is_just_stable():
    assert quake.safety_factor(Slope(angle_deg=33, saturation=0), 0, 33) == pytest.approx(1)


def test_the_papers_slope_has_the_safety_factor_worked_out_on_paper():
    # 10 / (27.5 x 2.5 x 0.46985) + (1 - 0.4 x 10 / 27.5) x 0.57735 / 0.70021
    assert quake.safety_factor(SLOPE, 10, 30) == pytest.approx(0.30958 + 0.70461, abs=1e-4)


def test_a_block_moves_only_when_shaken_beyond_its_critical_acceleration():
    # 10^0.9 x 0.5^(2.53 - 1.09)
    assert quake.displacement_cm(0.1, [0, 0.1, 0.2]) == pytest.approx([0, 0, 2.9276], abs=1e-4)


def test_the_chance_of_a_slide_levels_off_at_a_third():
    assert quake.p_slide_after([0, 1, 1000]) == pytest.approx([0, 0.0157, 0.335], abs=1e-4)


@pytest.mark.parametrize("slope", [SLOPE, Slope()])
@pytest.mark.parametrize("pga_g", [0.1, 0.3])
def test_the_grid_agrees_with_sampling_the_ground_that_stands(slope, pga_g):
    random = np.random.default_rng(8)
    cohesion = random.normal(slope.cohesion_kpa, slope.cohesion_sd_kpa, 400_000)
    safety = quake.safety_factor(
        slope, cohesion, random.normal(slope.friction_deg, slope.friction_sd_deg, 400_000)
    )
    critical_g = (safety[safety > 1] - 1) * np.sin(np.radians(slope.angle_deg))
    sampled = quake.p_slide_after(quake.displacement_cm(critical_g, pga_g)).mean()
    assert quake.p_slide(slope, pga_g) == pytest.approx(sampled, rel=0.04)


def test_a_standing_slope_does_not_slide_unshaken_but_43_percent_of_the_papers_ground_would():
    assert quake.p_slide(SLOPE, 0) == 0
    assert quake.p_slide(SLOPE, 0, standing=False) / 0.335 == pytest.approx(0.43, abs=0.005)


def test_a_slope_too_weak_to_stand_is_taken_as_on_the_brink():
    chances = quake.p_slide(Slope(angle_deg=70, cohesion_kpa=0, friction_sd_deg=0), [0, 0.2])
    assert chances == pytest.approx([0, 0.335], abs=0.001)
