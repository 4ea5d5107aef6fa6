"""From the losses to the decision: P_fcr, the zone and the lead."""

import math

import numpy as np

from config.towns import Economy, FloodRow, Town
from decision.risk.diagram import Losses, diagram_losses, published_losses
from decision.risk.inundation import inundate
from decision.risk.ladder import money_rungs
from decision.risk.person import kind_of
from decision.risk.states import WARNING, Array
from decision.types.floods import Scenario
from decision.types.losses import Choice, Loss, Zone

LIFE_FIRST_SHARE = 0.99  # of the lives that the longest warning would save

_UNHARMED = tuple(
    Loss(state, 0, 0, 0, 0, 0, end_h) for state, end_h in zip(WARNING.names, WARNING.edges[1:], strict=True)
)


def solve(
    town: Town, economy: Economy, table: tuple[FloodRow, ...], scenarios: tuple[Scenario, ...]
) -> Choice:
    """Decide for one town. Safe to call from several threads.

    The riverbank sets P_fcr. But people are told only once, so the zone is the best one for a certain
    failure, or, where leaving never pays, the one that comes nearest.
    """
    zones, losses = zone_losses(town, economy, table, scenarios)
    if losses is None:
        return Choice(_UNHARMED, None, math.inf, 0, None, 0)
    thresholds = break_even(losses)
    p_fcr = float(thresholds.min())
    pays = p_fcr <= 1
    ranking = (losses.cost + losses.damage + losses.life_loss)[:, 1:] if pays else thresholds
    zone, warning = divmod(int(ranking.argmin()), ranking.shape[1])

    saved = losses.deaths[-1, 0] - losses.deaths[-1, 1:]
    enough = int(np.argmax(saved >= LIFE_FIRST_SHARE * saved.max()))
    told, lead_h = _of_zone(losses, zone), float(losses.warning_h[1 + warning]) if pays else 0
    return Choice(
        losses=told,
        zone=zones[zone],
        p_fcr=p_fcr,
        lead_h=lead_h,
        life_zone=zones[-1],
        life_lead_h=float(losses.warning_h[1 + enough]),
        rungs=money_rungs(told, p_fcr, lead_h),
        lives_saved=tuple(zip(losses.warning_h[1:], (-np.diff(losses.deaths[-1])).tolist(), strict=True)),
    )


def zone_losses(
    town: Town, economy: Economy, table: tuple[FloodRow, ...], scenarios: tuple[Scenario, ...]
) -> tuple[tuple[Zone, ...], Losses | None]:
    """The zones and their losses; neither if no flood reaches anybody."""
    if town.losses:
        # A published table does not say whom it counted, so nobody may be left out.
        return (Zone(None, town.population, None),), published_losses(town, economy)
    flood = inundate(town, table, scenarios)
    return flood.zones, diagram_losses(town, economy, kind_of(town), flood) if flood.zones else None


def break_even(losses: Losses) -> Array:
    """The P at which each zone and warning beats no warning: (C(W) - C(none)) / (F(none) - F(W))."""
    flood = losses.damage + losses.life_loss
    saving = flood[:, :1] - flood[:, 1:]
    spending = losses.cost[:, 1:] - losses.cost[:, :1]
    with np.errstate(over="ignore"):
        return np.asarray(np.divide(spending, saving, out=np.full_like(saving, np.inf), where=saving > 0))


def _of_zone(losses: Losses, zone: int) -> tuple[Loss, ...]:
    columns = (losses.cost, losses.damage, losses.life_loss, losses.deaths, losses.evacuated)
    rows = np.array([column[zone] for column in columns]).T.tolist()
    return tuple(
        Loss(state, cost, damage, life_loss, deaths, evacuated, float(end_h))
        for state, end_h, (cost, damage, life_loss, deaths, evacuated) in zip(
            losses.states, losses.warning_h, rows, strict=True
        )
    )
