"""Reports from people and outside services, on their way into the store."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from datetime import datetime, timedelta, tzinfo

from config import InputError, Site
from config.dams import Dam
from connectors.outlooks import read_outlook
from connectors.store import Store, Transaction, audit
from connectors.times import local
from decision.failure.hazards.aftershocks import standing_reports
from decision.types.lakes import WINDOW_DAYS
from decision.types.notices import Trouble
from decision.types.reports import Aftershock, Finding, PhaseReport, Report, Works


def refuse_overruled(report: Report, since: Sequence[Report], zone: tzinfo) -> None:
    """A backdated report that would change nothing must not look as if it had been heeded."""
    if isinstance(report, Works):  # each explains its own span of readings, whatever came later
        return
    rivals = [other for other in since if _subject(other) == _subject(report)]
    if rivals and rivals[-1] != report and (report in rivals or not _corrects(report, rivals[-1])):
        raise InputError(
            f"Nothing was recorded: the report of {local(rivals[-1].time, zone)} overrules this one. "
            "If this one holds now, leave --at out"
        )


def aftershock_withdrawal(
    store: Store, dam: Dam, minute: datetime | None, values: Mapping[str, float], by: str, now: datetime
) -> Aftershock:
    """The report that takes back the latest aftershock with these values, or the one in that minute."""
    start, end = now - timedelta(days=WINDOW_DAYS), now
    if minute is not None:
        start = minute.replace(second=0, microsecond=0)
        end = start + timedelta(minutes=1, microseconds=-1)
    stored = [each for each in store.read(lambda tx: tx.reports.between(start, end)) if each.dam == dam.id]
    shocks = [s for s in standing_reports(stored) if all(getattr(s, key) == values[key] for key in values)]
    if not shocks:
        raise InputError(f"no such aftershock is recorded for {dam.id}; `lakewarden audit` shows the reports")
    return replace(shocks[-1], withdrawn=True, by=by)


def _subject(report: Report) -> object:
    if isinstance(report, Aftershock):
        return replace(report, by="", withdrawn=False)
    return report.dam, report.kind, report.name if isinstance(report, Finding) else None


def _corrects(report: Report, last: Report) -> bool:
    return report.time == last.time and not isinstance(report, PhaseReport)


def add_report(store: Store, report: Report, now: datetime) -> None:
    def work(tx: Transaction) -> None:
        if tx.reports.add(report):
            tx.audit.record(now, report.by or audit.SERVICE, report.kind, report.dam, **asdict(report))

    store.write(work)


class OutlookFiles:
    """Outside forecasts that arrive as a file, read again whenever it changes."""

    def __init__(self) -> None:
        self._read: dict[str, tuple[int, int]] = {}
        self._bad: dict[str, Trouble] = {}

    @property
    def troubles(self) -> tuple[Trouble, ...]:
        return tuple(self._bad.values())

    def take(self, site: Site, store: Store, now: datetime) -> bool:
        """Store what is new, and say whether there was any."""
        files = {dam.id: path for dam in site.dams if (path := dam.catchment.outlook_file)}
        self._bad = {dam_id: trouble for dam_id, trouble in self._bad.items() if dam_id in files}
        taken = False
        for dam_id, path in files.items():
            try:
                status = path.stat()
                if self._read.get(dam_id) != (stamp := (status.st_mtime_ns, status.st_size)):
                    self._read[dam_id] = stamp
                    add_report(store, read_outlook(site.dam(dam_id), path, site.zone, now), now)
                    self._bad.pop(dam_id, None)
                    taken = True
            except (InputError, OSError) as error:
                self._bad[dam_id] = Trouble(
                    "outlook_unread", dam_id, f"The outside forecast was not read: {error}"
                )
        return taken
