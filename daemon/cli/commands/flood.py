"""`lakewarden flood`: what a failure would do, and what it would do if things were otherwise."""

import math
import os
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from datetime import datetime
from time import monotonic
from typing import TYPE_CHECKING, Any

from config import InputError, Site
from config.dams import Dam
from connectors.store import cycles
from daemon.cli.arguments import add_json, add_site, parse_time, pick
from daemon.cli.overwriting import output_file
from daemon.clock import wall_clock
from daemon.sites import open_site, stored
from daemon.views.output import local, percent, print_json, printable, table
from decision.flood.cascade.lakes import chain_of, failing_level_m, river_m3s
from decision.lake.storage import dam_at
from decision.types.floods import LakeStart
from decision.types.reports import DamPhase

if TYPE_CHECKING:
    from decision.flood.cascade.ensemble import Ensemble

FEWEST_MEMBERS, MOST_MEMBERS = 5, 5000
MOST_INFLOW_M3S = 1e6
QUIET_S = 3.0  # a run that is over sooner shows no progress
_SHARES = {"p05": 0.05, "p50": 0.5, "p95": 0.95}

Lakes = dict[str, LakeStart]


def add_arguments(parser: ArgumentParser) -> None:
    add_site(parser)
    parser.add_argument("--dam", metavar="ID", help="the dam that fails first; without it, the uppermost")
    parser.add_argument(
        "--at", metavar="TIME", help="take the dams and lakes as they were then; without it, now"
    )
    parser.add_argument("--no-spillway", action="store_true", help="what if the first dam had no spillway")
    for flag, unit, text in (
        ("--overflow-level", "M", "what if a dam overflowed at this level"),
        ("--level", "M", "what if a lake started at this level; the first dam then fails from it"),
        ("--inflow", "M3S", "what if a lake had this inflow"),
    ):
        parser.add_argument(flag, action="append", default=[], metavar=f"[DAM=]{unit}", help=text)
    parser.add_argument(
        "--worst-level", metavar="DAM", help="start this lower lake at the level that gives the highest peak"
    )
    parser.add_argument(
        "--members", type=int, default=55, metavar="N", help="runs in the ensemble (default 55)"
    )
    parser.add_argument(
        "--plot", type=output_file("plot"), metavar="FILE", help="draw the floods as PNG, SVG or PDF"
    )
    add_json(parser)


def run(args: Namespace) -> int:
    if not FEWEST_MEMBERS <= args.members <= MOST_MEMBERS:
        raise InputError(f"--members: give a number from {FEWEST_MEMBERS} to {MOST_MEMBERS}")
    site = open_site(args.site)
    time = wall_clock() if args.at is None else parse_time(args.at, site.zone, "--at")
    site = site.model_copy(update={"dams": tuple(dam_at(dam, time) for dam in site.dams)})
    lakes, read_at = _lakes(site, time)
    standing = [dam for dam in site.dams_downstream if not lakes[dam.id].drained] or site.dams_downstream
    first = (standing[0] if args.dam is None else pick(site.dams_downstream, args.dam, "dam")).id

    lakes = _with_inflows(site, lakes, first, args.inflow)
    site = _with_crests(site, lakes, first, args)
    lakes = _with_levels(site, lakes, first, args.level)
    if lakes[first].drained:
        raise InputError(f"{first} has drained; give --level, or --at a time when it stood")
    if args.worst_level is not None:
        lakes = _with_worst_level(site, lakes, first, args.worst_level)

    from decision.flood.cascade.ensemble import CENTRAL_DELAYS, ensembles

    # The worst level is the worst for median timing, so the central run must keep that.
    delays = CENTRAL_DELAYS if args.worst_level is None else CENTRAL_DELAYS[:1]
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        (ensemble,) = ensembles(
            site, tuple(lakes.values()), args.members, _Progress(), pool.map, first, delays
        )
    document = _document(site, lakes, ensemble) | {"levels_time": read_at}
    if args.json:
        print_json(document, site.zone)
    else:
        print("\n\n".join(_text(site, document)))
    if args.plot:  # last, so that a plot that cannot be written does not lose a long run
        from daemon.views.plots.flood import flood_plot
        from daemon.views.plots.style import save

        save(flood_plot(site, ensemble), args.plot)
    return 0


def _lakes(site: Site, time: datetime) -> tuple[Lakes, datetime | None]:
    """As the service last saw them; if it never has, as the site file starts them."""
    lakes = {}
    for dam in site.dams:
        level_m = dam.bed_level_m if dam.initial_level_m is None else dam.initial_level_m
        lakes[dam.id] = LakeStart(dam.id, level_m, dam.typical_inflow_m3s)
    with stored(site) as store:
        cycle = store.read(cycles.in_force, time)
    if cycle is None:
        return lakes, None
    for seen in cycle.assessment.dams:
        if seen.id in lakes:
            lakes[seen.id] = LakeStart(
                seen.id,
                seen.level_m,
                max(seen.net_inflow_m3s, lakes[seen.id].inflow_m3s),
                breaching=seen.phase == DamPhase.BREACHING,
                drained=seen.phase == DamPhase.DRAINED,
            )
    return lakes, cycle.assessment.time


def _settings(site: Site, first: str, flag: str, words: Sequence[str]) -> Iterator[tuple[Dam, float]]:
    for word in words:
        name, _, number = word.rpartition("=")
        try:
            value = float(number)
        except ValueError:
            value = math.nan
        if not math.isfinite(value):
            raise InputError(f"{flag}: {word!r} gives no number; write it like {first}=120")
        yield pick(site.dams_downstream, name.strip() or first, "dam"), value


def _require_level(flag: str, dam: Dam, level_m: float, lowest_m: float) -> None:
    highest_m = dam.overflow_level_m + dam.height_m / 2
    if not lowest_m <= level_m <= highest_m:
        raise InputError(
            f"{flag}: for {dam.id} give a level from {lowest_m:g} to {highest_m:g} m; "
            f"its bed is at {dam.bed_level_m:g} m and it overflows at {dam.overflow_level_m:g} m"
        )


def _with_inflows(site: Site, lakes: Lakes, first: str, words: Sequence[str]) -> Lakes:
    for dam, inflow_m3s in _settings(site, first, "--inflow", words):
        if not 0 <= inflow_m3s <= MOST_INFLOW_M3S:
            raise InputError(f"--inflow: give a flow from 0 to {MOST_INFLOW_M3S:,.0f} m3/s")
        lakes = lakes | {dam.id: replace(lakes[dam.id], inflow_m3s=inflow_m3s)}
    return lakes


def _with_crests(site: Site, lakes: Lakes, first: str, args: Namespace) -> Site:
    from decision.flood.cascade.what_if import with_overflow_at

    crests = list(_settings(site, first, "--overflow-level", args.overflow_level))
    if args.no_spillway:
        dam = site.dam(first)
        if dam.body is None:
            raise InputError(
                f"--no-spillway: the site does not give {first}'s natural crest; "
                "add body.crest_level_m, or give the crest with --overflow-level"
            )
        crests.append((dam, dam.body.crest_level_m))
    dams = {dam.id: dam for dam in site.dams}
    for dam, level_m in crests:
        _require_level("--overflow-level", dam, level_m, round(dam.bed_level_m + dam.height_m / 20, 2))
        flow_m3s = river_m3s(site, chain_of(site, tuple(lakes.values())), dam.river_km)
        dams[dam.id] = with_overflow_at(dam, level_m, flow_m3s)
    return site.model_copy(update={"dams": tuple(dams.values())})


def _with_levels(site: Site, lakes: Lakes, first: str, words: Sequence[str]) -> Lakes:
    for dam, level_m in _settings(site, first, "--level", words):
        _require_level("--level", dam, level_m, dam.bed_level_m)
        breaching = dam.id == first and level_m != dam.overflow_level_m
        lakes = lakes | {dam.id: LakeStart(dam.id, level_m, lakes[dam.id].inflow_m3s, breaching)}
    return lakes


def _with_worst_level(site: Site, lakes: Lakes, first: str, name: str) -> Lakes:
    from decision.flood.cascade.what_if import worst_level_m

    lower = pick(site.dams_downstream, name, "dam")
    if lower.river_km <= site.dam(first).river_km:
        raise InputError(f"--worst-level: name a dam below {first}, which fails first")
    lakes = lakes | {lower.id: replace(lakes[lower.id], breaching=False, drained=False)}
    level_m = worst_level_m(site, tuple(lakes.values()), site.dam(first), lower)
    return lakes | {lower.id: replace(lakes[lower.id], level_m=level_m)}


class _Progress:
    def __init__(self) -> None:
        self._told = monotonic()

    def __call__(self, done: int, members: int) -> None:
        if monotonic() - self._told >= QUIET_S:
            self._told = monotonic()
            print(f"Routed {done} of {members} members.", file=sys.stderr, flush=True)


def _document(site: Site, lakes: Lakes, ensemble: "Ensemble") -> dict[str, Any]:
    from decision.flood.breach.outflow import model_name
    from decision.flood.cascade.ensemble import floods_of

    floods = floods_of(site, [ensemble])
    falls = {ensemble.dam: 1.0} | {induced.lower: induced.probability for induced in floods.knocks}
    shares, chain = list(_SHARES.values()), chain_of(site, tuple(lakes.values()))

    def dam_part(dam: Dam) -> dict[str, Any]:
        lake = lakes[dam.id]
        peaks = ensemble.quantiles(lambda member: member.peaks_m3s[dam.id], shares)
        return {
            "id": dam.id,
            "model": model_name(dam, river_m3s(site, chain, dam.river_km), breaching=lake.breaching),
            "level_m": failing_level_m(dam, lake) if dam.id == ensemble.dam else lake.level_m,
            "overflow_level_m": dam.overflow_level_m,
            "p_failure": falls.get(dam.id, 0.0),
            "peak_m3s": dict(zip(_SHARES, peaks, strict=True)),
        }

    def town_part(town_id: str) -> dict[str, Any]:
        flood = next((flood for flood in floods.towns if flood.town == town_id), None)
        if flood is None:  # it lies above the dam
            return {
                "id": town_id,
                "peaks": [],
                "peak_m3s": None,
                "travel_h": None,
                "over_h": None,
                "p_overlap": None,
            }
        peaks = ensemble.quantiles(lambda member: member.towns[town_id].largest.discharge_m3s, shares)
        return {
            "id": town_id,
            "peaks": flood.peaks,
            "peak_m3s": dict(zip(_SHARES, peaks, strict=True)),
            "travel_h": flood.travel_h,
            "over_h": flood.over_h,
            "p_overlap": flood.p_overlap,
        }

    return {
        "first_dam": ensemble.dam,
        "members": len(ensemble.members),
        "dams": [dam_part(site.dam(dam_id)) for dam_id in ensemble.central.outflows],
        "towns": [town_part(town.id) for town in sorted(site.towns, key=lambda town: town.river_km)],
    }


def _text(site: Site, document: dict[str, Any]) -> Iterator[str]:
    read_at = document["levels_time"]
    levels = "the site file" if read_at is None else f"the cycle of {local(read_at, site.zone)}"
    yield printable(
        f"If {site.dam(document['first_dam']).title} fails ({document['members']} runs). "
        f"Hours count from the start of its breach. Lakes as in {levels}, unless changed."
    )
    spread = ("peak m3/s: 5%", "50%", "95%")
    yield table(
        ("dam", "model", "from level m", "fails", *spread),
        [
            (site.dam(d["id"]).title, d["model"], f"{d['level_m']:.1f}", percent(d["p_failure"]), *_flows(d))
            for d in document["dams"]
        ],
    )
    reached = [(site.town(town["id"]).title, town) for town in document["towns"] if town["peaks"]]
    if not reached:
        yield "No town lies below it."
        return
    yield table(
        ("town", *spread, "travel h, at least", "over by h", "peaks overlap"),
        [
            (title, *_flows(t), f"{t['travel_h']:.1f}", f"{t['over_h']:.0f}", percent(t["p_overlap"]))
            for title, t in reached
        ],
    )
    yield "The central run's peaks. Depth and velocity are in the town: 0 if the flood stays in the channel."
    yield table(
        ("town", "water of", "arrives h", "peaks h", "ends h", "m3/s", "depth m", "velocity m/s", "rise h"),
        [
            (
                title,
                site.dam(peak.dam).title,
                *(f"{hour:.1f}" for hour in (peak.arrival_h, peak.peak_h, peak.end_h)),
                f"{peak.discharge_m3s:,.0f}",
                *(f"{value:.1f}" for value in (peak.depth_m, peak.velocity_ms, peak.rise_h)),
            )
            for title, town in reached
            for peak in town["peaks"]
        ],
    )


def _flows(part: dict[str, Any]) -> list[str]:
    return [f"{flow:,.0f}" for flow in part["peak_m3s"].values()]
