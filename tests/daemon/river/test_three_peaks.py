"""Three dams fail in turn, the lowest first. The simulated lakes and river come in as gauge readings."""

from dataclasses import replace
from datetime import UTC, datetime, timedelta
from itertools import groupby

import numpy as np
import pytest

from config.gauges import Gauge
from connectors.store import Store
from daemon.clock import SetClock
from daemon.river import actions
from daemon.river.running import River
from daemon.sites import open_site
from decision.flood.breach.outflow import BreachQuantiles
from decision.flood.cascade.lakes import chain_of
from decision.flood.cascade.run import follow, stages_below
from decision.lake.storage import level_at, volume_at
from decision.types.floods import LakeStart
from decision.types.notices import TownNotice
from decision.types.readings import Reading
from tests.servers.smtp import MailServer
from tests.sites import EXAMPLE

START = datetime(2030, 6, 1, tzinfo=UTC)
RIVER_M3S = 100
BREACH_H = {"xinjiecun": 3, "kuzhuba": 18, "tangjiashan": 42}
HOURS = np.concatenate([np.arange(0, 6, 0.125), np.arange(6, 66, 0.5), np.arange(66, 130, 4)])


@pytest.fixture(scope="module")
def event():
    site = open_site(EXAMPLE)
    peaks_m3s = {"tangjiashan": 6500, "kuzhuba": 1800, "xinjiecun": 800}
    dams = [dam.model_copy(update={"peak_outflow_m3s": peaks_m3s[dam.id]}) for dam in site.dams]
    gauges = [Gauge(id=dam.id, dam=dam.id, measures="level") for dam in dams]
    gauges.append(Gauge(id="river", town="beichuan", measures="flow"))
    site = site.model_copy(
        update={"dams": tuple(dams), "gauges": tuple(gauges), "towns": site.towns[:1], "mqtt": None}
    )
    lakes = {d.id: LakeStart(d.id, d.overflow_level_m + 0.1, RIVER_M3S * (d is dams[0])) for d in dams}
    series = {"river": np.full(len(HOURS), float(RIVER_M3S))}
    for name, start_h in BREACH_H.items():
        dam, lake = site.dam(name), lakes[name]
        lakes[name] = replace(lake, breaching=True)
        run = follow(stages_below(site, chain_of(site, tuple(lakes.values())), dam), (BreachQuantiles(),))
        lakes[name] = replace(lake, drained=True)
        run_h = start_h + np.arange(len(run.towns_m3s["beichuan"])) * run.step_s / 3600
        gained_m3 = np.cumsum(run.inflows_m3s[name] - run.outflows[name].outflow_m3s) * run.step_s
        series[name] = np.interp(HOURS, run_h, level_at(dam, volume_at(dam, lake.level_m) + gained_m3))
        series["river"] += np.interp(HOURS, run_h, run.towns_m3s["beichuan"] - RIVER_M3S, left=0, right=0)
    return site, series


@pytest.mark.parametrize("river_gauge", [True, False], ids=["by the town's gauge", "by the clock"])
def test_people_are_kept_away_until_the_last_of_three_peaks_has_passed(event, tmp_path, river_gauge):
    site, series = event
    clock, ripples, told, noted, phases = SetClock(START), np.random.default_rng(1), [], [], []
    with Store(tmp_path) as store, MailServer() as mail:
        smtp = site.smtp.model_copy(update={"url": mail.url})
        site = site.model_copy(update={"smtp": smtp, "gauges": site.gauges[: 4 if river_gauge else 3]})
        river = River(site, store, clock)
        for at, hour in enumerate(HOURS):
            clock.time = START + timedelta(hours=hour)
            new = [Reading(g.id, clock(), series[g.id][at] + ripples.normal(0, 0.005)) for g in site.gauges]
            store.write(lambda tx, rows: tx.readings.add(rows), new)
            step = river.cycle("test")
            assert not step.errors
            noted += [notice.code for notice in step.notices if not isinstance(notice, TownNotice)]
            phases.append(step.assessment.towns[0].phase)
            if notices := [notice for notice in step.notices if isinstance(notice, TownNotice)]:
                told += [(hour, notice) for notice in notices]
                assert river.sender.drain(60)
                river = River(site, store, clock)  # a restart
            if notices and phases[-1] != "past_last":
                with pytest.raises(actions.Refused, match="not safe yet"):
                    actions.clear(store, site, "beichuan", "Lake watch", "", False, clock())
        actions.clear(store, site, "beichuan", "Lake watch", "", False, clock())
        assert river.sender.drain(60)
        emails = mail.texts("resident@example.org")

    assert [notice.kind for _, notice in told] == ["warning", *["emergency", "stay_away"] * 3]
    assert [phase for phase, _ in groupby(phases)] == [
        "waiting",
        *["in_peak", "between_peaks"] * 3,
        "past_last",
    ]
    for (hour, notice), (dam, start_h) in zip(told[1::2], BREACH_H.items(), strict=True):
        assert notice.dam == dam
        assert 0 < hour - start_h <= 3
    assert [notice.waves for _, notice in told[:6:2]] == [3, 2, 1]
    assert all("next wave" in email for email in emails[2:5:2])
    assert "several waves" in emails[0].lower()
    assert all(email.startswith("STAY AWAY") for email in emails[2:7:2])
    assert (len(emails), emails[-1][:9]) == (8, "ALL CLEAR")
    assert noted.count("last_peak_passed") == 1
    deaths = told[0][1].deaths
    assert deaths.gone_back > deaths.independent > deaths.warned
