"""A river's own troubles and signs of life, on a set clock."""

import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import pytest

from connectors.store import Store
from daemon import open_site
from daemon.clock import SetClock
from daemon.river import actions, cycling
from daemon.river.ensembles import EnsembleWorker, RiverEnsembles
from daemon.river.running import River
from daemon.service import daily
from daemon.service.process import Service
from daemon.service.reloading import reload
from decision.types.floods import LakeStart
from decision.types.readings import Reading
from tests.decision.valley import START, calm_site
from tests.servers.process import until
from tests.sites import write_site

OPERATOR = "watch@example.org"


def river_on(mail, store=None, worker=None, **keys):
    site = calm_site(mqtt=None, smtp={"url": mail.url, "sender": "warnings@example.org"}, **keys)
    return River(site, store or Store(None), SetClock(START), worker)


def measure(river, level_m):
    river.store.write(lambda tx: tx.readings.add([Reading("lake-level", river.clock(), level_m)]))


def told(river, mail, words):
    assert river.sender.drain(60)
    return [text for text in mail.texts(OPERATOR) if words in " ".join(text.split())]


@pytest.fixture
def heartbeats():
    class Listener(BaseHTTPRequestHandler):
        def do_GET(self):
            self.server.beats += 1
            self.send_response(200)
            self.end_headers()

    with HTTPServer(("127.0.0.1", 0), Listener) as server:
        server.beats = 0
        threading.Thread(target=server.serve_forever, args=(0.02,)).start()
        yield server
        server.shutdown()


def test_the_heartbeat_needs_cycles_that_complete_and_an_outbox_that_drains(mail, heartbeats, monkeypatch):
    river = river_on(mail, health={"heartbeat_url": f"http://127.0.0.1:{heartbeats.server_port}/ping"})
    service = Service({})
    service.rivers[Path()] = river

    def beats():
        before = heartbeats.beats
        service.send_heartbeats()
        return heartbeats.beats > before

    assert not beats()
    river._try_cycle("test")
    assert beats()
    with monkeypatch.context() as patch:
        patch.setattr(cycling, "step", lambda *_: 1 / 0)
        river._try_cycle("test")
        assert (beats(), river.health().alive) == (False, False)
    river._try_cycle("test")
    assert beats()

    mail.stop()
    actions.warn(river.store, river.site, "beichuan", "Lake watch", "", river.clock())
    for _ in range(2):
        river.sender.drain(60)
        river.clock.advance(minutes=3)
    # A restart would not bring the mail server back, so the watchdog is still fed.
    assert (beats(), river.health().alive) == (False, True)


def test_operators_hear_once_that_cycles_fail_even_across_a_restart_and_once_that_they_work(
    mail, monkeypatch
):
    store = Store(None)
    with monkeypatch.context() as patch:
        patch.setattr(cycling, "step", lambda *_: 1 / 0)
        for _ in range(2):
            river = river_on(mail, store)
            river._housekeeping()
            river._try_cycle("test")
            river._housekeeping()
    assert len(told(river, mail, "NO automatic warning")) == 1
    river._try_cycle("test")
    river._housekeeping()
    assert len(told(river, mail, "NO automatic warning")) == 2


def test_the_daily_status_goes_once_a_day_at_the_sites_hour(mail):
    river = river_on(mail, health={"daily_status_hour": 9})  # START is 08:00 there
    measure(river, 700)
    river.cycle("test")
    counts = []
    for hours in (0, 0.9, 0.2, 5, 18, 1):
        river.clock.advance(hours=hours)
        daily.send_if_due(river)
        counts.append(len(told(river, mail, "Lakewarden is working")))
    assert counts == [0, 0, 1, 1, 1, 2]


def test_an_operators_warning_during_a_cycle_is_not_overwritten(mail, monkeypatch):
    river, real = river_on(mail), cycling.step

    def interrupted(*given):
        monkeypatch.setattr(cycling, "step", real)
        actions.warn(river.store, river.site, "mianyang", "Lake watch", "", river.clock())
        return real(*given)

    monkeypatch.setattr(cycling, "step", interrupted)
    assert river.cycle("test").assessment.towns[1].level == "warning"


def test_retention_drops_old_curves_and_nothing_else(mail):
    river = river_on(mail, retention={"curves_days": 2})
    for level_m in (700, 703, 706):
        measure(river, level_m)
        river.cycle("test")
        river.clock.advance(hours=30)
    kept = river.store.read(lambda tx: tx.cycles.after(0, 10))
    assert [cycle.assessment.dams[0].curves is not None for cycle in kept] == [False, True, True]
    assert len(river.store.read(lambda tx: tx.readings.series("lake-level", None, None))) == 3


def test_a_warning_does_not_wait_for_its_ensemble_which_then_serves_even_after_a_restart(mail):
    worker = EnsembleWorker()
    try:
        river = river_on(mail, worker=worker)
        measure(river, 740.3)
        first = river.cycle("test").assessment
        assert (first.routed, first.towns[0].level) == (False, "warning")
        until(lambda: river._calls.wait(0.1) == "new flood ensemble", "the ensemble", 300)
    finally:
        worker.stop()
    assert river_on(mail, river.store).cycle("test").assessment.routed


def test_an_ensemble_that_fails_is_a_trouble():
    worker, site = EnsembleWorker(), calm_site()
    ensembles = RiverEnsembles(Store(None), worker)
    try:
        assert ensembles(site, (LakeStart("tangjiashan", "no number", 94),)) is None
        assert until(lambda: ensembles.trouble, "the trouble", 120).code == "routing_failed"
    finally:
        worker.stop()


def test_a_reload_that_would_orphan_a_warned_town_is_refused(mail, tmp_path):
    path = write_site(tmp_path, ("smtp://127.0.0.1:2525", mail.url))
    river = River(open_site(path), Store(None), SetClock(START))
    actions.warn(river.store, river.site, "beichuan", "Lake watch", "", river.clock())
    path.write_text(path.read_text().replace('"beichuan"', '"qushan"'))
    reload(river, path)
    assert river.site.towns[0].id == "beichuan"
    assert told(river, mail, "beichuan is at warning and would hear nothing more")
