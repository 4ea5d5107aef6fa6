"""Which unsettled doubt, if any, is behind a dam's chance of failure."""

from decision.types.assessment import DamAssessment

DOUBT_MODES = ("suspected_breach", "growing_leak", "low_crest")  # keys of `p_modes_24h`
LEAST = 0.001  # assumed: a smaller chance within a day is rarely what a warning rests on


def leading_doubt(dam: DamAssessment) -> str | None:
    """A suspected breach as soon as it counts in P_f; another doubt if it makes half of P_f in 24 h."""
    chances = {mode: dam.p_modes_24h.get(mode, 0.0) for mode in DOUBT_MODES}
    if chances["suspected_breach"]:
        return "suspected_breach"
    mode = max(chances, key=chances.__getitem__)
    return mode if chances[mode] >= max(dam.p_f_24h / 2, LEAST) else None
