from argparse import ArgumentParser, Namespace
from collections import Counter
from collections.abc import Iterator

from config import InputError, Site, SiteError
from config.doubts import doubts
from config.errors import Problem
from connectors.store import StoreError
from daemon.cli.arguments import add_json, add_site
from daemon.clock import wall_clock
from daemon.delivery import Preview, preview
from daemon.sites import open_site, stored
from daemon.views.output import print_json, printable, table
from decision.types.notices import Kind, TownNotice


def add_arguments(parser: ArgumentParser) -> None:
    add_site(parser)
    parser.add_argument("--messages", action="store_true", help="print every SMS, with made-up times")
    add_json(parser)


def run(args: Namespace) -> int:
    try:
        site = open_site(args.site)
        messages = preview(site)
    except InputError as error:
        if args.json:
            problems = (
                error.problems
                if isinstance(error, SiteError)
                else [Problem("alerting.templates", str(error))]
            )
            print_json({"ok": False, "problems": problems, "notes": [], "messages": []})
        raise
    if args.json:
        print_json({"ok": True, "problems": [], "notes": list(_notes(site)), "messages": messages})
        return 0
    counts = {"dam": len(site.dams), "gauge": len(site.gauges), "town": len(site.towns)}
    counts |= Counter(person.role for person in site.subscribers)
    listed = ", ".join(f"{count} {noun}{'' if count == 1 else 's'}" for noun, count in counts.items())
    print(printable(f"{site.name}: no problems. {listed}."))
    for note in _notes(site):
        print(printable(f"Note: {note}"))
    print(f"\nAll {len(messages)} messages render. The longest SMS, in segments:\n{_segments(messages)}")
    for message in messages if args.messages else ():
        about = ", ".join(filter(None, (message.town, message.kind, message.role, message.language)))
        print(f"\n[{about}; {message.segments} segments]\n{message.sms}")
    return 0


def _notes(site: Site) -> Iterator[str]:
    """Allowed, but worth knowing."""
    yield from doubts(site)
    yield from _warned_at_once(site)
    for town in site.towns:
        recipients = [p for p in site.subscribers if p.role != "operator" and p.hears_of(town.id)]
        if not recipients:
            yield f"only operators would hear of {town.title}; add its officials and residents."
    if not site.sms:
        yield "there is no [[sms]] provider, so all messages go by e-mail."
    for dam in site.dams:
        if not any(gauge.dam == dam.id and gauge.measures in ("level", "outflow") for gauge in site.gauges):
            yield f"{dam.title} has no level or outflow gauge, so only an operator can report its breach."
    if site.health.heartbeat_url is None:
        yield "with no health.heartbeat_url, a dead service shows only by its missing daily message."


def _warned_at_once(site: Site) -> Iterator[str]:
    """So that nobody starts the service, or reloads it, and empties a town unawares."""
    from daemon.river.assessing import assess_stored

    try:
        with stored(site) as store:
            step = assess_stored(site, store, wall_clock(), None)
    except StoreError:  # it may be another user's, and the file is sound all the same
        return
    for notice in step.notices:
        if isinstance(notice, TownNotice) and notice.kind in (Kind.WARNING, Kind.EMERGENCY):
            yield (
                f"on what is known now, the next cycle tells {site.town(notice.town).title} TO LEAVE. "
                "`lakewarden explain` says why; a few days of readings, imported first, narrow the forecast."
            )


def _segments(messages: list[Preview]) -> str:
    longest: dict[tuple[str, str], dict[str, int]] = {}
    kinds = list(dict.fromkeys(message.kind for message in messages if message.town))
    for message in messages:
        if message.town:
            row = longest.setdefault((message.role, message.language), {})
            row[message.kind] = max(row.get(message.kind, 0), message.segments)
    return table(
        ("to", "in", *kinds), [(*key, *(row.get(k, "-") for k in kinds)) for key, row in longest.items()]
    )
