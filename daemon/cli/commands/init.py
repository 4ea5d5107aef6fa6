import math
import tempfile
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from pathlib import Path
from zoneinfo import ZoneInfoNotFoundError

from tzlocal import get_localzone_name

from config import InputError, SiteError
from config.doubts import doubts
from config.starter import Facts, starter_site
from daemon.sites import open_site


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="DIR", help="where to write site.toml")
    facts = parser.add_argument_group("the five facts", "One that is left out gets a marked placeholder.")
    facts.add_argument(
        "--height-m", type=_positive, metavar="M", help="river bed to the crest's lowest point"
    )
    facts.add_argument(
        "--capacity-m3", type=_positive, metavar="M3", help="lake volume when full, such as 12e6"
    )
    facts.add_argument("--inflow-m3s", type=_positive, metavar="M3S", help="the river's usual flow now")
    facts.add_argument("--distance-km", type=_positive, metavar="KM", help="from the dam down to the town")
    facts.add_argument("--population", type=int, metavar="N", help="of that town")
    more = parser.add_argument_group("if you know them")
    more.add_argument("--name", help="the river, as messages name it; without it, the folder's name")
    more.add_argument("--town", default="Town", metavar="NAME", help="the town, as messages name it")
    more.add_argument("--timezone", metavar="ZONE", help="such as Asia/Kathmandu; without it, this machine's")
    more.add_argument(
        "--bed-level-m", type=_finite, metavar="M", help="the river bed on your level gauge's datum"
    )
    more.add_argument("--email", metavar="ADDRESS", help="the operator's")
    more.add_argument("--mqtt", default="mqtt://127.0.0.1:1883", metavar="URL", help="default: %(default)s")
    more.add_argument("--smtp", default="smtp://127.0.0.1:25", metavar="URL", help="default: %(default)s")


def run(args: Namespace) -> int:
    path = args.folder / "site.toml"
    if path.exists():
        raise InputError(f"{path} exists already and was left as it is; choose another folder")
    given = {key: value for key, value in vars(args).items() if key in Facts.__annotations__}
    given |= {"name": args.name or args.folder.resolve().name or "River", "local_timezone": _local_zone()}
    text = starter_site(Facts(**given))
    with tempfile.TemporaryDirectory() as scratch:
        (trial := Path(scratch, "site.toml")).write_text(text, encoding="utf-8")
        try:
            site = open_site(trial)
        except SiteError as error:
            problems = "\n".join(f"  {problem}" for problem in error.problems)
            raise InputError(
                f"Nothing was written, because these facts give a faulty site:\n{problems}"
            ) from None
    args.folder.mkdir(parents=True, exist_ok=True)
    path.write_text(text, encoding="utf-8")
    print(f"Wrote {path}.")
    for doubt in doubts(site):
        print(f"Note: {doubt}")
    if placeholders := [line.partition(" ")[0] for line in text.splitlines() if "PLACEHOLDER" in line]:
        print(f"Replace its placeholders before you rely on it: {', '.join(placeholders)}.")
    print(f"Read the lines marked ASSUMED. Then:\n  lakewarden check {path}\n  lakewarden run {path}")
    return 0


def _finite(text: str) -> float:
    try:
        if math.isfinite(number := float(text)):
            return number
    except ValueError:
        pass
    raise ArgumentTypeError(f"{text!r} is not a number; write it like 12.5 or 12e6, with no unit")


def _positive(text: str) -> float:
    if (number := _finite(text)) <= 0:
        raise ArgumentTypeError("must be greater than 0")
    return number


def _local_zone() -> str:
    try:
        return get_localzone_name() or "UTC"
    except (ZoneInfoNotFoundError, ValueError):
        return "UTC"
