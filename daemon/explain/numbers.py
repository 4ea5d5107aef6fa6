"""Numbers as an official would say them."""

import math

from daemon.output import percent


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
    return "<0.001%" if 0 < probability < 1e-5 else percent(probability)


def threshold(p_fcr: float) -> str:
    if p_fcr <= 1:
        return chance(p_fcr)
    return f"never ({amount(p_fcr)})" if math.isfinite(p_fcr) else "never"


def span(hours: float) -> str:
    return f"{hours / 24:.1f} days" if hours > 72 else f"{round(hours, 1):g} h"
