"""The calibrated forecaster's weights.

FITTED on all eight daily rivers of docs/forecast.md by `python -m benchmarks tuning`, so their score on those
rivers is no validation. The documented scores come from weights refitted without the river that is scored.
"""

from collections.abc import Mapping

Weights = Mapping[str, Mapping[str, float]]

WEIGHTS: Weights = {
    "median": {
        "trend": 0.535,
        "smooth_trend": 0.643,
        "calm_trend*lead": 0.284,
        "recession": -0.24,
        "recession*lead": -0.133,
    },
    "lower": {
        "one": -0.271,
        "one*lead": 0.155,
        "surprise": 0.764,
        "surprise*lead": -0.156,
        "flood": 0.586,
        "rising": 0.297,
        "rising_month": -0.657,
        "ignorance": 0.337,
    },
    "upper": {
        "one": 1.14,
        "one*lead": -0.044,
        "storminess": 0.374,
        "surprise": 0.601,
        "surprise*lead": -0.275,
        "rising": 0.156,
        "rising_month": -0.749,
        "high": -0.309,
        "size": -1.112,
    },
    "tail": {
        "one": 0.876,
        "one*lead": -0.57,
        "storminess": 0.365,
        "storminess*lead": -0.247,
        "smoothness": 0.38,
        "flood": 0.369,
        "rising_month": -1.316,
        "ignorance": 0.403,
        "size": -1.691,
    },
}
