"""Forecasts of rain from a stand-in server on loopback, on a set clock."""

import json
from datetime import timedelta

import pytest

from connectors.store import Store
from daemon.clock import SetClock, wall_clock
from daemon.river import troubles
from daemon.river.rain_forecasts import RainForecasts, fetched_outlooks
from daemon.river.reports import add_report
from daemon.river.running import River
from daemon.service.rain_fetcher import RainFetcher
from daemon.views.report import situation_report
from daemon.views.status import read_status
from decision.types.readings import Reading
from decision.types.reports import Finding
from tests.daemon.service.rig import AT_CREST, OFFICIAL, Daemon
from tests.decision.valley import START
from tests.servers.open_meteo import OpenMeteo, place
from tests.servers.process import until
from tests.sites import plain_site

DAM = {"latitude": 31.85, "longitude": 104.43, "catchment": {"area_km2": 3550}}
DOWN = 503, {}, json.dumps({"error": True, "reason": "The service is overloaded"})


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setattr(troubles, "SETTLE_S", 0)
    with OpenMeteo(SetClock(START)) as running:
        yield running


def site_on(server, dam=None, **settings):
    return plain_site(mqtt=None, dam=DAM | (dam or {}), open_meteo={"url": server.url, **settings})


class Running:
    def __init__(self, server, site=None, store=None):
        self.clock, self.store = server.clock, store or Store(None)
        self.river = River(site or site_on(server), self.store, self.clock)
        self.fetcher = RainFetcher([self.river.rain], self.clock)

    def run(self, hours=0):
        for tick in range(round(4 * hours) + 1):
            self.clock.advance(minutes=15 * bool(tick))
            self.fetcher.fetch_due()
            self.river._housekeeping()
        return self

    def cycle(self):
        self.store.write(lambda tx: tx.readings.add([Reading("lake-level", self.clock(), 715)]))
        return self.river.cycle("test").assessment

    def outlooks(self):
        return self.store.read(fetched_outlooks, self.river.site, self.clock())

    def entries(self):
        return self.store.read(lambda tx: tx.audit.between(START, self.clock()))

    def told(self):
        """Of forecasts, whoever raised it."""
        notices = (each for each in self.entries() if each.action in ("told_operators", "trouble_ended"))
        return [each for each in notices if each.detail["code"].startswith(("rain_forecast", "outlook"))]


def test_nothing_is_fetched_unless_the_site_asks(server, monkeypatch):
    asked = []
    monkeypatch.setattr("daemon.service.rain_fetcher.download", lambda *args: asked.append(args))
    assert (Running(server, plain_site(mqtt=None, dam=DAM)).run(4).told(), asked) == ([], [])


def test_a_storm_brings_the_overflow_forward_and_is_shown_with_its_credit(server):
    server.rain = lambda member, hours: (2 + member) * (0 < hours <= 24)
    running = Running(server)
    before = running.cycle().dams[0].overflow_time.p50
    assert running.run().cycle().dams[0].overflow_time.p50 < before - timedelta(days=3)
    site, now = running.river.site, running.clock()
    status = read_status(site, running.store, now)
    for shown in (status.text(), situation_report(site, running.store, now)):
        assert "72 mm, and 96 mm in the wettest run" in shown
        assert "https://open-meteo.com/" in shown
    assert status.document()["rain_forecasts"][0].mean_mm == 72


def test_a_fetched_forecast_does_not_hide_a_report_that_waits(server):
    running = Running(server).run()
    running.cycle()
    add_report(running.store, finding := Finding("tangjiashan", START, "muddy_seepage"), START)
    assert read_status(running.river.site, running.store, START).pending == (finding,)


def test_ensembles_do_not_pile_up(server, tmp_path):
    server.members, server.rain = 51, lambda member, hours: round((member + hours) % 7 / 3, 1)
    with Store(tmp_path) as store:
        running = Running(server, store=store).run(24 * 5)
        assert (len(server.requests), len(running.outlooks()), running.told()) == (41, 1, [])
    assert sum(path.stat().st_size for path in tmp_path.iterdir()) < 500_000


@pytest.mark.parametrize("fault", [DOWN, (200, {}, "Unexpected error while streaming data")])
def test_an_outage_is_told_once_at_each_end_however_long_and_across_a_restart(server, fault):
    running = Running(server).run()
    server.reply = fault
    assert (running.run(3.5).told(), len(running.outlooks())) == ([], 1)
    assert (len(running.run(2).told()), len(running.outlooks())) == (1, 1)
    running = Running(server, store=running.store)
    for _ in range(4):
        running.run(18).cycle()
        assert (len(running.told()), running.outlooks()) == (1, ())
    assert len(server.requests) < 40
    server.reply = None
    assert [each.action for each in running.run(3).told()] == ["told_operators", "trouble_ended"]
    assert len(running.outlooks()) == 1


def test_a_restart_keeps_the_forecast_and_does_not_ask_again(server):
    first = Running(server).run()
    assert Running(server, store=first.store).run(1).outlooks() == first.outlooks() != ()
    assert len(server.requests) == 1


def test_a_refused_key_is_told_at_once_and_a_reload_tries_the_new_one(server, caplog):
    running = Running(server, site_on(server, key="s3cret")).run()
    server.reply = 400, {}, json.dumps({"error": True, "reason": "s3cret is not a key"})
    (told,) = running.run(3).told()
    assert "`key`" in told.detail["text"]
    assert "s3cret" not in f"{running.entries()}{caplog.text}"
    server.reply = None
    running.river.reload(site_on(server, key="other"))
    assert running.run().told()[-1].action == "trouble_ended"
    assert server.requests[-1].headers["X-Api-Key"] == "other"


def test_a_reload_drops_the_forecast_of_another_place_or_of_a_site_that_no_longer_asks(server):
    running = Running(server).run()
    running.river.reload(site_on(server, {"latitude": 30.0}))
    assert running.outlooks() == ()
    assert running.run().outlooks() and "latitude=30.0000" in server.requests[-1].path
    running.river.reload(plain_site(mqtt=None, dam=DAM))
    assert running.outlooks() == ()


def test_a_server_that_repeats_one_run_does_not_make_it_fresh(server):
    server.rain = lambda _, hours: round(hours + (server.clock() - START) / timedelta(hours=1)) % 5
    running = Running(server).run(23)
    assert (running.outlooks()[0].time, running.told()) == (START, [])
    (told,) = running.run(4).told()
    assert ("the same one since" in told.detail["text"], running.outlooks()[0].time) == (True, START)


def test_a_point_that_the_model_lacks_is_told_and_the_others_serve(server):
    server.reply = 200, {}, json.dumps([place(START, lambda *_: 1), place(START, lambda *_: None)])
    running = Running(server, site_on(server, {"rain_points": [[32.0, 104.0]]})).run()
    (told,) = running.told()
    assert ("[32.0, 104.0]" in told.detail["text"], len(running.outlooks())) == (True, 1)


def test_a_fetcher_that_has_stopped_is_noticed(server):
    running = Running(server).run()
    server.clock.advance(hours=19)
    assert [trouble.code for trouble in running.river.rain.troubles()] == ["rain_forecast_stale"]


def test_a_clock_that_steps_back_does_not_stop_the_fetching(server):
    running = Running(server).run()
    server.clock.advance(days=-30)
    assert running.run().outlooks()[0].time == server.clock()


def rivers_on(server, count, points):
    site = site_on(server, {"rain_points": [[31.9, 104.4]] * (points - 1)})
    rivers = [RainForecasts(site, Store(None), server.clock, lambda: None) for _ in range(count)]
    return rivers, RainFetcher(rivers, server.clock)


def test_after_a_429_every_river_waits_even_across_a_restart(server):
    rivers, fetcher = rivers_on(server, 3, 1)
    server.reply = 429, {"Retry-After": "7200"}, ""
    fetcher.fetch_due()
    server.reply = None
    server.clock.advance(minutes=119)
    rivers = [RainForecasts(each.site, each._store, server.clock, lambda: None) for each in rivers]
    (fetcher := RainFetcher(rivers, server.clock)).fetch_due()
    assert (len(server.requests), [len(list(each.troubles())) for each in rivers]) == (1, [1, 1, 1])
    server.clock.advance(minutes=1)
    fetcher.fetch_due()
    assert (len(server.requests), [len(list(each.troubles())) for each in rivers]) == (4, [0, 0, 0])


def test_many_rivers_keep_within_the_free_limits_and_none_goes_without(server):
    server.members, server.days = 2, 3
    rivers, fetcher = rivers_on(server, 60, 9)
    calls = []
    for _ in range(2 * 24 * 30):
        before = len(server.requests)
        fetcher.fetch_due()
        calls.append(46 * (len(server.requests) - before))
        server.clock.advance(minutes=2)
        assert not any(list(each.troubles()) for each in rivers)
    for ticks, limit in ((1, 600), (30, 5000), (24 * 30, 300_000 / 31)):
        assert 0 < max(sum(calls[at : at + ticks]) for at in range(len(calls))) <= limit


def test_the_service_fetches_and_a_server_that_hangs_holds_up_no_warning(lake):
    with OpenMeteo(wall_clock) as server:
        keys = "river_km = 0\nlatitude = 31.85\nlongitude = 104.43\ncatchment = { area_km2 = 3550 }\n"
        lake.write(("river_km = 0\n", keys), extra=f'[open_meteo]\nurl = "{server.url}"')
        server.free.clear()
        with Daemon(lake) as daemon:
            daemon.ready()
            until(lambda: server.requests, "a request", 60)
            lake.publish(*AT_CREST)
            lake.email(OFFICIAL, "Beichuan")
            assert not any(cycle.inputs["rain_forecasts"] for cycle in lake.cycles())
            server.free.set()
            until(lambda: lake.cycles()[-1].inputs["rain_forecasts"], "a cycle with the forecast", 60)
