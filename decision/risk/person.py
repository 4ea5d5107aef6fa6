"""The network of one person in a flood, which towns of one kind share.

    evacuation  <- warning, rise, distance, willing
    sheltering  <- warning, rise
    damage      <- depth, velocity
    exposure    <- depth, sheltering            the water on the floor where the person is
    severity    <- damage, depth, exposure
    life_loss, property_loss <- evacuation, severity (and exposure)

pgmpy solves it once for every state of the roots; a town's floods then only weigh those answers.
"""

from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np

from config.towns import Building, Case, Response, Town
from decision.risk import huram
from decision.risk.huram import STOREY_M, TimeOfDay
from decision.risk.network import Node, build, joint, root, yes_no
from decision.risk.states import (
    DAMAGE,
    DEPTH,
    DEPTH_NAMES,
    DISTANCE,
    RISE,
    SEVERITY,
    VELOCITY,
    WARNING,
    YES_NO,
    Array,
)

_POINTS = 30
_DEPTHS_M = np.vstack([np.zeros(_POINTS), DEPTH.points(_POINTS)])


@dataclass(frozen=True)
class Record:
    cases: tuple[Case, ...]
    prior_people: float
    compliance: float


@dataclass(frozen=True)
class Kind:
    """All that the person's tables depend on."""

    building: Building
    storeys: int
    response: Response
    time_of_day: TimeOfDay
    record: Record | None


@dataclass(frozen=True, eq=False)
class Fates:
    evacuated: Array  # by warning, rise, distance and willingness
    # For somebody who did not get out:
    sheltering: Array  # by warning and rise: upstairs, or not
    dies: Array  # by sheltering, velocity and depth
    loses_property: Array  # likewise


def kind_of(town: Town, time_of_day: TimeOfDay = "night", response: Response | None = None) -> Kind:
    """A warning is planned for the night, when it spreads most slowly, as in ID."""
    record = Record(town.cases, town.prior_people, town.compliance) if town.cases else None
    return Kind(town.building, town.storeys, response or town.response, time_of_day, record)


@lru_cache(maxsize=1024)  # 10 kB each
def fates(kind: Kind) -> Fates:
    evacuation, sheltering, *others = person_nodes(kind)
    # Warning and rise reach the rest only through these two nodes, so those can stand in as roots.
    roots = [
        root("evacuation", YES_NO, (0, 1)),
        root("sheltering", YES_NO),
        root("velocity", VELOCITY.names),
        root("depth", DEPTH_NAMES),
    ]
    asked = ["life_loss", "property_loss", "sheltering", "velocity", "depth"]
    staying = joint(build([*roots, *others]), asked)
    staying /= staying.sum(axis=(0, 1))
    return Fates(
        evacuation.table[..., 0], sheltering.table, staying[0].sum(axis=0), staying[:, 0].sum(axis=0)
    )


def person_nodes(kind: Kind) -> list[Node]:
    unsafe = np.outer([0, 1], [state != "safe" for state in SEVERITY]).astype(float)
    return [
        Node("evacuation", YES_NO, ("warning", "rise", "distance", "willing"), _evacuation(kind)),
        Node("sheltering", YES_NO, ("warning", "rise"), yes_no(huram.p_sheltered(kind.time_of_day))),
        Node("damage", DAMAGE, ("depth", "velocity"), _damage(kind.building)),
        Node("exposure", DEPTH_NAMES, ("sheltering", "depth"), _exposure(kind.storeys)),
        Node("severity", SEVERITY, ("damage", "depth", "exposure"), _severity(kind.storeys)),
        Node("life_loss", YES_NO, ("evacuation", "severity", "exposure"), _life_loss(kind.record)),
        Node("property_loss", YES_NO, ("evacuation", "severity"), yes_no(unsafe)),
    ]


def _evacuation(kind: Kind) -> Array:
    willing = huram.p_evacuated(kind.time_of_day, kind.response)
    if record := kind.record:
        left, trials = np.zeros_like(willing), np.zeros_like(willing)
        for case in record.cases:
            cell = WARNING.index(case.warning_h), RISE.index(case.rise_h), DISTANCE.index(case.distance_m)
            left[cell] += case.evacuated
            # Those who would never leave are another node; they must not count twice.
            trials[cell] += max(case.people * record.compliance, case.evacuated)
        willing = _updated(willing, record.prior_people, left, trials)
    return yes_no(np.stack([willing, np.zeros_like(willing)], axis=-1))


def _life_loss(record: Record | None) -> Array:
    staying = np.array([huram.fatality(severity, _DEPTHS_M).mean(axis=1) for severity in SEVERITY])
    if record:
        died, trials = np.zeros_like(staying), np.zeros_like(staying)
        for case in record.cases:
            if case.severity and case.depth_m:
                cell = SEVERITY.index(case.severity), 1 + DEPTH.index(case.depth_m)
                died[cell] += case.deaths or 0
                trials[cell] += case.people - case.evacuated
        staying = _updated(staying, record.prior_people, died, trials)
    return yes_no(np.stack([np.zeros_like(staying), staying]))


def _updated(prior: Array, prior_people: float, hits: Array, trials: Array) -> Array:
    """The posterior mean of ID Eq. 5, with a Dirichlet prior."""
    return (prior * prior_people + hits) / (prior_people + trials)


@cache
def _damage(building: Building) -> Array:
    velocities = VELOCITY.points(10)[None, :, None, :]
    grades = huram.building_damage(building, _DEPTHS_M[:, None, :, None], velocities)
    return np.stack([(grades == grade).mean(axis=(2, 3)) for grade in range(len(DAMAGE))], axis=-1)


def _exposure(storeys: int) -> Array:
    floors_m = np.array([STOREY_M * (storeys - 1), 0])
    states = np.searchsorted(DEPTH.edges[:-1], _DEPTHS_M - floors_m[:, None, None])
    return np.asarray(np.eye(len(DEPTH_NAMES))[states].mean(axis=2))


def _severity(storeys: int) -> Array:
    """By damage, depth and exposure. Where the roof is under water, nothing else matters."""
    safe, low, medium, high = np.eye(len(SEVERITY))
    water_m = _DEPTHS_M[:, -1:]
    sound = np.where(water_m > STOREY_M, medium, np.where(water_m > 0, low, safe))
    standing = np.stack(np.broadcast_arrays(sound, medium, high))[:, None]
    submerged = (STOREY_M * storeys < _DEPTHS_M).mean(axis=1)[:, None, None]
    return np.asarray((1 - submerged) * standing + submerged * high)
