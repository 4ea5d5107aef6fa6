"""The daily status message: its absence is how a valley with no internet notices a dead service."""

from connectors.store import Transaction
from daemon.delivery import enqueue_report
from daemon.river.record import tell
from daemon.river.running import River
from daemon.views.summary import in_brief
from decision.types.notices import OperatorNotice


def send_if_due(river: River) -> None:
    site, now = river.site, river.clock()
    today = now.astimezone(site.zone)
    sent = river.store.read(lambda tx: tx.values.get("daily_status"))
    if sent is None:
        # Operators know of a service that they have only just started.
        begun = today.hour >= site.health.daily_status_hour
        river.store.write(lambda tx: tx.values.set("daily_status", str(today.date()) if begun else ""))
        return
    if sent == str(today.date()) or today.hour < site.health.daily_status_hour or river.last is None:
        return
    health = river.health()
    opening = "Lakewarden is working." if health.healthy else "Lakewarden is NOT working."
    troubles = dict.fromkeys([*health.problems, *(t.text for t in (*health.troubles, *river.last.troubles))])
    text = " ".join([opening, in_brief(site, river.last), *troubles])

    def record(tx: Transaction) -> None:
        tx.values.set("daily_status", str(today.date()))
        tell(tx, site, [OperatorNotice(now, "daily_status", site.slug, text)], now)

    river.store.write(record)
    river.sender.wake()
    if site.health.daily_report:
        from daemon.views.report import situation_report  # matplotlib is loaded only if it is needed

        report = situation_report(site, river.store, now)
        river.store.write(
            enqueue_report, site, f"{site.name}: situation report, {today:%d %B %Y}", report, now
        )
        river.sender.wake()
