"""The calibrated forecaster's weights.

FITTED on all twelve daily rivers of docs/forecast-model.md by `python -m benchmarks tuning`, so their
score on those rivers is no validation. The documented scores come from weights refitted without the scored
river.
"""

from collections.abc import Mapping

Weights = Mapping[str, Mapping[str, float]]

WEIGHTS: Weights = {
    "median": {
        "trend": 0.594,
        "smooth_trend": 0.591,
        "calm_trend*lead": 0.052,
        "recession": -0.208,
        "recession*lead": -0.139,
    },
    "lower": {
        "one": -0.146,
        "one*lead": 0.205,
        "surprise": 0.768,
        "surprise*lead": -0.122,
        "flood": 0.5,
        "rising": 0.231,
        "rising_month": -0.336,
        "ignorance": 0.429,
    },
    "upper": {
        "one": 1.51,
        "one*lead": 0.137,
        "storminess": 0.468,
        "surprise": 0.703,
        "surprise*lead": -0.236,
        "rising": 0.299,
        "rising_month": -1.375,
        "high": -0.61,
        "size": -0.182,
        "large": -0.329,
    },
    "tail": {
        "one": 0.833,
        "one*lead": -0.41,
        "storminess": 0.614,
        "storminess*lead": -0.272,
        "smoothness": 0.931,
        "rising_month": -0.713,
        "ignorance": 1.122,
        "high": -0.387,
        "size": -0.289,
        "large": -0.791,
    },
}
