"""Numbers as an official would say them."""

import math

from daemon.views.output import percent


def amount(value: float) -> str:
    """Three digits: 0.0412, 27.3, 1,550, 3.46 million."""
    value = float(f"{value:.3g}")
    for size, word in ((1e9, "billion"), (1e6, "million")):
        if value >= size:
            return f"{amount(value / size)} {word}"
    if 0 < value < 0.001:
        return "<0.001"
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def chance(probability: float) -> str:
    """No forecast can tell anything smaller from zero."""
    return "<0.001%" if probability < 1e-5 else percent(probability)


def threshold(p_fcr: float) -> str:
    if p_fcr <= 1:
        return chance(p_fcr)
    return f"{amount(100 * p_fcr)}%: stay" if math.isfinite(p_fcr) else "none: stay"


def deaths(expected: float) -> str:
    if expected < 0.01:
        return "almost no deaths"
    return f"about {amount(float(f'{expected:.2g}'))} deaths"


def times(factor: float) -> str:
    """To stand before "as deep" or "as large"."""
    return f"{factor:.0%}" if factor < 1 else f"{amount(factor)} times"


def span(hours: float) -> str:
    if 0 < hours < 1:
        return f"{max(round(60 * hours), 1)} min"
    return f"{hours / 24:.1f} days" if hours > 72 else f"{round(hours, 1):g} h"
