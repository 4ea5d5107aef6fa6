"""From an earthquake to the chance of a slide, after Nadim and Liu. Equation numbers are theirs."""

from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from config.hazards import Slope
from decision.types.readings import Floats

WATER_KN_M3 = 10.0  # as in their Table 2
# Spread of ln(PGA) about `median_pga_g`, within and between earthquakes together.
PGA_SPREAD = float(np.hypot(0.6375, 0.3581))

# A standard normal variable as points and weights. An even grid copes with the kinks in what is averaged.
_Z = np.linspace(-4.5, 4.5, 61)
_WEIGHT = np.exp(-(_Z**2) / 2) / np.exp(-(_Z**2) / 2).sum()
_PGA_G = np.concatenate([[0], np.geomspace(0.002, 5, 100)])


def median_pga_g(magnitude: ArrayLike, distance_km: ArrayLike) -> Floats:
    """Akkar, Sandikkaya and Bommer (2014), Eq. 2 for epicentral distance, on rock (Vs30 = 750 m/s).

    The fault is taken to be reverse, the style that shakes most. Second-hand: the form and the
    coefficients are those of OpenQuake's AkkarEtAlRepi2014.
    """
    size = np.minimum(magnitude, 8.5)  # beyond it, the parabola would make greater earthquakes weaker
    excess = size - 6.75
    source = 2.52977 + np.where(excess <= 0, 0.0029, -0.5096) * excess - 0.05496 * (8.5 - size) ** 2
    path = (-1.31001 + 0.2529 * excess) * np.log(np.hypot(distance_km, 7.5))
    return np.asarray(np.exp(source + path + 0.0937))


def safety_factor(slope: Slope, cohesion_kpa: ArrayLike, friction_deg: ArrayLike) -> Floats:
    """Eq. 9: an infinite slope at rest."""
    angle = np.radians(slope.angle_deg)
    driving_kpa = slope.unit_weight_kn_m3 * slope.depth_m * np.sin(angle) * np.cos(angle)
    unbuoyed = 1 - slope.saturation * WATER_KN_M3 / slope.unit_weight_kn_m3
    friction = unbuoyed * np.tan(np.radians(friction_deg)) / np.tan(angle)
    return np.asarray(np.divide(cohesion_kpa, driving_kpa) + friction)


def displacement_cm(critical_g: ArrayLike, pga_g: ArrayLike) -> Floats:
    """Eq. 10: Newmark displacement by Ambraseys and Menu (1988). Huge for a slope with no strength left."""
    ratio = np.clip(np.divide(critical_g, np.maximum(pga_g, 1e-12)), 1e-9, 1)
    return np.asarray(10**0.9 * (1 - ratio) ** 2.53 * ratio**-1.09)


def p_slide_after(moved_cm: ArrayLike) -> Floats:
    """Eq. 11, by Jibson et al. (2000). It never passes 0.335."""
    return np.asarray(-0.335 * np.expm1(-0.048 * np.power(moved_cm, 1.565)))


def p_slide(slope: Slope, pga_g: ArrayLike, *, standing: bool = True) -> Floats:
    """The chance of a slide, over what is unknown of the ground's strength.

    A slope that is seen `standing` cannot have a strength at which it would have slid unshaken. The
    paper keeps those strengths, and so has slides with no earthquake.
    """
    return np.asarray(np.interp(np.asarray(pga_g, dtype=float), _PGA_G, _fragility(slope, standing)))


def p_slide_from_source(slope: Slope, magnitude: Floats, distance_km: Floats) -> Floats:
    """The same for each earthquake, over the scatter of its shaking."""
    pga_g = np.outer(median_pga_g(magnitude, distance_km), np.exp(PGA_SPREAD * _Z))
    return np.asarray((p_slide(slope, pga_g) * _WEIGHT).sum(axis=1))


@lru_cache(maxsize=1024)
def _fragility(slope: Slope, standing: bool) -> Floats:
    cohesion_kpa = np.maximum(slope.cohesion_kpa + slope.cohesion_sd_kpa * _Z, 0)
    friction_deg = np.clip(slope.friction_deg + slope.friction_sd_deg * _Z, 0, 80)
    safety = safety_factor(slope, cohesion_kpa[:, None], friction_deg).ravel()
    weight = np.outer(_WEIGHT, _WEIGHT).ravel()
    if standing:
        holds = safety > 1
        # Where no strength explains that it stands, it is on the brink.
        safety, weight = (safety[holds], weight[holds]) if holds.any() else (np.array([1.01]), np.ones(1))
    critical_g = (safety - 1) * np.sin(np.radians(slope.angle_deg))  # Eq. 8
    chances = p_slide_after(displacement_cm(critical_g, _PGA_G[:, None]))
    return np.asarray(np.average(chances, axis=1, weights=weight))
