"""The Tangjiashan replay with each kind of bad sensor, starting at each of several times."""

from argparse import ArgumentParser, Namespace
from datetime import timedelta
from itertools import product

from tests.daemon.river.bad_sensors import FAULTS, at, told, told_when_clean

# Six metres below the crest, around the warning, at the crest, overflowing, and just before the breach.
STARTS = (
    *("06-01 16:00", "06-02 14:00", "06-03 08:00", "06-03 17:00", "06-04 17:00"),
    *("06-05 05:00", "06-06 10:00", "06-07 05:00", "06-09 08:00", "06-10 05:00"),
)
HOUR = timedelta(hours=1)


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--quick", action="store_true", help="skip idle cycles after the warning")


def measure(args: Namespace) -> dict[str, object]:
    figures: dict[str, object] = {}
    for kind in ("staff", "logger"):
        sound = told_when_clean(kind)
        runs = {
            f"{name} from {start}": told(kind, name, at(start), args.quick)
            for name, start in product(FAULTS, STARTS)
        }
        shifts_h = [(run.warning - sound.warning) / HOUR for run in runs.values() if run.warning]
        figures |= {
            f"{kind}_replays": len(runs),
            f"{kind}_sound_warning": sound.warning,
            f"{kind}_warning_unmoved": shifts_h.count(0),
            f"{kind}_warning_shift_h": [min(shifts_h), max(shifts_h)],
            f"{kind}_emergency_delay_h": max(
                (run.emergency - sound.emergency) / HOUR for run in runs.values() if run.emergency
            ),
            f"{kind}_breach_unseen": [name for name, run in runs.items() if not run.emergency],
        }
        for wrong in ("false_warning", "late_warning", "false_emergency"):
            figures[f"{kind}_{wrong}"] = [name for name, run in runs.items() if wrong in run.wrongs(sound)]
    return figures
