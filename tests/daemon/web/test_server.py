import gzip
import logging
import re
import socket
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from xml.etree import ElementTree

import pytest
import requests
from prometheus_client.parser import text_string_to_metric_families

from connectors.store.cycles import Cycles
from daemon.river.record import save_troubles
from daemon.views.page import charts, render
from daemon.web import documents, metrics
from daemon.web.server import WebServer
from decision.types.notices import Trouble
from tests.daemon.views.scenes import (
    NORMAL,
    TOKEN,
    UNSETTLED,
    WARNING,
    WATCH,
    advance,
    river_at,
    river_in,
    site_with,
)
from tests.daemon.web.serving import serving
from tests.sites import ROOT

API = "/api/rivers/tongkou-river"
PAGE = "/rivers/tongkou-river"
SIGNED = {"Authorization": f"Bearer {TOKEN}"}
ATOM = "{http://www.w3.org/2005/Atom}"


def get(server, path, **options):
    return requests.get(server.url + path, timeout=120, **options)


def act(server, town, action, headers=SIGNED, **body):
    url = f"{server.url}{API}/towns/{town}/{action}"
    return requests.post(url, json={"by": "Night shift"} | body, headers=headers, timeout=60)


@pytest.fixture(scope="module")
def warned():
    """For tests that change nothing."""
    river = river_at(WARNING)
    trouble = Trouble(
        "sms_failing", "sms", "Nothing reaches +8613800138000 or desk@example.org.", urgent=True
    )
    river.store.write(save_troubles, river.site, (trouble,), (), river.clock())
    with serving(river) as server:
        server.river = river
        yield server


def test_the_json_is_the_assessment_and_fits_its_description(warned):
    status = get(warned, API).json()
    assert documents.RiverStatus.model_validate(status).towns[0].p_fcr == warned.river.last.towns[0].p_fcr
    assert (status["level"], status["unacknowledged"], status["old"]) == ("warning", ["beichuan"], False)
    assert status["assessed"] == "2008-06-06T18:00:00+08:00"
    assert status["alarms"][0]["awaited"] == ["Beichuan duty desk"]


def test_the_description_marks_what_needs_the_token_and_loads_nothing(warned):
    paths = get(warned, "/openapi.json").json()["paths"]
    guarded = {
        path.rpartition("/")[2] for path, ways in paths.items() for way in ways.values() if "security" in way
    }
    assert guarded == {"ack", "warn", "clear", "deliveries"}
    assert get(warned, "/docs").status_code == 404


@pytest.mark.parametrize("path", ["/", API, "/api/rivers", "/metrics", f"{PAGE}/report", f"{PAGE}/cap.atom"])
def test_no_open_address_shows_a_contact_or_the_token(warned, path):
    answer = get(warned, path)
    assert answer.ok
    assert not re.search(rf"@example\.org|13800138000|{TOKEN}", answer.text)


def test_the_services_own_troubles_are_on_the_page(warned):
    assert "Nothing reaches [hidden] or [hidden]." in get(warned, "/").text


def test_contacts_come_with_the_token(warned):
    assert get(warned, f"{API}/deliveries").status_code == 401
    assert get(warned, f"{API}/deliveries?token={TOKEN}").status_code == 401
    found = get(warned, f"{API}/deliveries", headers=SIGNED).json()["deliveries"]
    assert "beichuan@example.org" in {delivery["address"] for delivery in found}


@pytest.mark.parametrize("action", ["ack", "warn", "clear"])
@pytest.mark.parametrize("given", [None, "Bearer", "Bearer wrong", f"Basic {TOKEN}", "Bearer äöü"])
def test_an_action_without_the_token_changes_nothing(warned, action, given):
    before = warned.river.store.read(lambda tx: tx.audit.after(0, 1000))
    town = "mianyang" if action == "warn" else "beichuan"
    assert act(warned, town, action, {"Authorization": given}).status_code == 401
    assert warned.river.store.read(lambda tx: tx.audit.after(0, 1000)) == before


def test_each_river_has_its_own_token_and_one_without_says_the_cure():
    other = river_at(None, site_with(id="other", web={"token": "the-other-rivers-token"}))
    with serving(river_at(None, site_with(web={})), other) as server:
        refusal = act(server, "beichuan", "warn")
        assert refusal.status_code == 403 and "`token` under [web]" in refusal.json()["detail"]
        assert get(server, "/api/rivers/other/deliveries", headers=SIGNED).status_code == 401


@pytest.mark.parametrize(
    ("town", "action", "body", "status", "words"),
    [
        ("atlantis", "warn", {}, 404, "no such town"),
        ("beichuan", "warn", {}, 409, "already"),
        ("mianyang", "ack", {}, 409, "no watch, warning or emergency"),
        ("beichuan", "clear", {}, 409, "not safe yet"),
        ("beichuan", "clear", {"force": True}, 409, "reason"),
        ("mianyang", "warn", {"by": " "}, 422, "body.by"),
        ("mianyang", "warn", {"by": "a\nb"}, 422, "body.by"),
        ("mianyang", "warn", {"by": "\ud800"}, 422, "body.by"),
        ("mianyang", "warn", {"resaon": "x"}, 422, "body.resaon"),
        ("mianyang", "warn", {"reason": "x" * 70_000}, 413, "Too Large"),
    ],
)
def test_a_bad_action_is_refused_with_its_reason(warned, town, action, body, status, words):
    answer = act(warned, town, action, **body)
    assert answer.status_code == status and words in answer.text


def test_an_operators_warning_shows_even_if_no_cycle_can_run():
    with serving(river_at(None)) as server:
        assert "Not known" in get(server, "/").text
        assert act(server, "mianyang", "warn", reason="seen").json() == {
            "town": "mianyang",
            "level": "warning",
        }
        assert "Mianyang must leave now" in get(server, "/").text
        assert get(server, API).json()["deliveries"][0]["state"] == "queued"


def test_a_town_removed_from_the_site_leaves_the_page_working():
    river = river_at(WARNING)
    river.site = site_with(town={"id": "renamed"}, dam={"id": "dam"}, gauges=[], subscribers=[])
    with serving(river) as server:
        assert "Beichuan has not been assessed" in get(server, "/").text
        assert all(get(server, path).ok for path in (API, "/metrics", f"{PAGE}/report"))


def test_rivers_are_listed_by_urgency_and_a_broken_one_hides_no_other():
    times = {"quiet": NORMAL, "watched": WATCH, "blind": None, "answered": WARNING, "unanswered": WARNING}
    rivers = {name: river_at(time, site_with(id=name, name=name)) for name, time in times.items()}
    broken = river_at(None, site_with(id="broken"))
    broken.store.close()
    with serving(broken, *rivers.values()) as server:
        url = f"{server.url}/api/rivers/answered/towns/beichuan/ack"
        assert requests.post(url, json={"by": "Desk"}, headers=SIGNED, timeout=60).ok
        order = ["unanswered", "answered", "watched", "blind", "quiet"]
        page, listed = get(server, "/").text, get(server, "/api/rivers").json()
        assert re.findall(r'href="rivers/(\w+)"', page) == [one["id"] for one in listed["rivers"]] == order
        assert "CANNOT BE READ:</b> broken" in page and listed["unreadable"] == ["broken"]
        assert get(server, "/rivers/broken").status_code == 503


def test_257_rivers_make_a_light_list_that_a_crowd_shares(monkeypatch):
    quiet, rivers = river_at(NORMAL).last, [river_at(None, site_with(id=f"r{n}")) for n in range(256)]
    for river in rivers:
        river.store.write(lambda tx: tx.cycles.add(quiet, "schedule", "", 0, {}))
    rivers.append(river_at(WARNING, site_with(id="urgent")))
    rendered, list_page, unpacked, latest = [], render.list_page, [], Cycles.latest
    monkeypatch.setattr(render, "list_page", lambda *given: rendered.append(1) or list_page(*given))
    monkeypatch.setattr(Cycles, "latest", lambda table: unpacked.append(1) or latest(table))
    with serving(*rivers) as server, ThreadPoolExecutor(20) as crowd:
        page, *others = crowd.map(lambda _: get(server, "/"), range(20))
        assert all(other.text == page.text for other in others) and len(rendered) <= 2
        listed = re.findall(r'href="rivers/(\w+)"', page.text)
        assert (len(listed), listed[0]) == (257, "urgent") and int(page.headers["Content-Length"]) < 10_000
        assert get(server, "/api/rivers").ok and len(unpacked) == 257  # once each, until the next cycle


def test_health_follows_the_cycles(monkeypatch):
    river = river_at(NORMAL)
    with serving(river) as server:
        assert get(server, "/healthz").json() == {"healthy": True, "problems": {}}
        assert requests.head(f"{server.url}/healthz", timeout=60).ok
        monkeypatch.setattr(river.sender, "stalled", lambda: "Messages are not going out.")
        answer = get(server, "/healthz")
        assert (answer.status_code, answer.json()["problems"]) == (
            503,
            {"tongkou-river": ["Messages are not going out."]},
        )
        assert "SERVICE FAULT" in get(server, "/").text


def test_metrics_parse_and_hold_the_state(warned):
    families = text_string_to_metric_families(get(warned, "/metrics").text)
    found = {
        (one.name, *sorted(one.labels.values())): one.value for family in families for one in family.samples
    }
    assert found["lakewarden_town_level", "beichuan", "tongkou-river", "warning"] == 1
    assert found["lakewarden_town_level", "mianyang", "tongkou-river", "warning"] == 0
    assert found["lakewarden_town_unacknowledged", "beichuan", "tongkou-river"] == 1
    assert (
        found["lakewarden_lake_level_meters", "tangjiashan", "tongkou-river"]
        == warned.river.last.dams[0].level_m
    )


def test_a_suspected_breach_reaches_the_metrics_and_the_json():
    river = river_in(*UNSETTLED)
    with serving(river) as server:
        families = text_string_to_metric_families(get(server, "/metrics").text)
        (listed,), whole = (
            get(server, "/api/rivers").json()["rivers"],
            get(server, "/api/rivers/test-river").json(),
        )
    found = {
        (
            one.name.removeprefix("lakewarden_"),
            *(v for k, v in one.labels.items() if k not in ("site", "dam")),
        ): one.value
        for family in families
        for one in family.samples
    }
    (dam,), (gauge,) = river.last.dams, river.last.gauges
    expected = {
        ("breach", "none"): 0,
        ("breach", "suspected"): 1,
        ("breach", "confirmed"): 0,
        ("breach_probability",): dam.p_breach,
        ("breach_threshold_cubic_meters_per_second",): 800,
        ("lake_level_sd_meters",): dam.level_sd_m,
        ("lake_inflow_cubic_meters_per_second",): dam.inflow_m3s,
        ("lake_inflow_sd_cubic_meters_per_second",): dam.inflow_sd_m3s,
        ("lake_outflow_cubic_meters_per_second",): dam.outflow_m3s,
        ("lake_outflow_sd_cubic_meters_per_second",): dam.outflow_sd_m3s,
        ("failure_mode_probability_24h", "suspected_breach"): dam.p_breach,
        ("doubt", "breach_suspected", "dam"): 1,
        ("gauge_noise_meters", "level"): gauge.noise,
    }
    assert {key: found[key] for key in expected} == expected
    assert listed["breach_suspected"] == ["dam"]
    assert (whole["dams"][0]["breach"], whole["doubts"][0]["code"]) == ("suspected", "breach_suspected")


def test_the_manual_names_every_metric_and_only_routes_that_exist(warned):
    manual = (ROOT / "docs" / "status-page.md").read_text("utf-8")
    assert all(f"`{name}`" in manual for name in metrics.METRICS)
    routes = re.findall(r"^\| `(GET|POST) (\S+)`.*\|( yes)? \|$", manual, re.MULTILINE)
    assert len(routes) == 12
    for method, route, guarded in routes:
        path = route.replace("RIVER", "tongkou-river").replace("TOWN", "beichuan")
        answer = requests.request(method, warned.url + path, timeout=120)
        assert answer.status_code == (401 if guarded else 200), route


def test_the_feed_leads_to_the_cap_documents(warned):
    feed = ElementTree.fromstring(get(warned, f"{PAGE}/cap.atom").content)
    (entry,) = feed.findall(f"{ATOM}entry")
    document = requests.get(entry.find(f"{ATOM}link").get("href"), timeout=60)
    assert document.headers["Content-Type"].startswith("application/cap+xml")
    alert = ElementTree.fromstring(document.content)
    assert alert.tag == "{urn:oasis:names:tc:emergency:cap:1.2}alert"
    assert entry.findtext(f"{ATOM}title") == alert.findtext("{*}info/{*}headline")


def test_the_page_is_light_and_an_unchanged_one_is_not_sent_again(warned):
    page = get(warned, "/")
    parts = ["", *re.findall(r'(?:src|stylesheet" href)="([^"]+)"', page.text)]
    sent = [get(warned, f"/{part}", stream=True).raw.read() for part in parts]
    assert len(sent) >= 7 and all(gzip.decompress(body) for body in sent)
    assert len(sent[0]) < 4000 and sum(map(len, sent)) < 30_000
    assert get(warned, "/", headers={"If-None-Match": page.headers["ETag"]}).status_code == 304


def test_a_chart_is_drawn_on_request_and_once_for_each_cycle(monkeypatch):
    drawn, figure = [], charts._figure
    monkeypatch.setattr(charts, "_figure", lambda *given: drawn.append(given[2].name) or figure(*given))
    river = river_at(NORMAL)
    with serving(river) as server:
        assert get(server, "/").ok and not drawn
        first, again = (get(server, f"{PAGE}/charts/level-tangjiashan.svg").text for _ in range(2))
        assert first == again and len(drawn) == 1
        advance(river, WARNING)
        assert "Measured" in get(server, f"{PAGE}/charts/level-tangjiashan.svg").text
        assert get(server, f"{PAGE}/charts/level-nowhere.svg").status_code == 404


def test_a_peak_that_comes_before_the_breach_is_said_to():
    river = river_at(WARNING)
    town = river.last.towns[0]
    peaks = (
        replace(town.peaks[0], arrival_h=-32.05, discharge_m3s=1160),
        replace(town.peaks[0], arrival_h=1),
    )
    river.store.write(
        lambda tx: tx.cycles.add(replace(river.last, towns=(replace(town, peaks=peaks),)), "test", "", 0, {})
    )
    with serving(river) as server:
        chart = get(server, f"{PAGE}/charts/river.svg").content.decode()
    assert "1,160 m³/s, 32.0 h before" in chart and "1.0 h after" in chart


def test_addresses_stay_out_of_the_log(warned, caplog):
    caplog.set_level(logging.DEBUG)
    caplog.set_level(logging.INFO, "urllib3")
    caplog.handler.setLevel(logging.DEBUG)
    assert get(warned, "/a-providers-secret").status_code == 404
    assert "a-providers-secret" not in caplog.text


def test_a_taken_port_is_refused_at_once():
    with socket.create_server(("127.0.0.1", 0)) as taken, pytest.raises(OSError, match="in use"):
        WebServer(f"127.0.0.1:{taken.getsockname()[1]}", {}).start()


def test_a_refused_reload_shows_no_subscriber():
    river = river_at(NORMAL)
    river.refuse_reload("site.toml: subscribers: entry 1 (1 River Road) phone: '139 0013 900' is too short")
    with serving(river) as server:
        for path in (PAGE, API, f"{PAGE}/report"):
            shown = get(server, path).text
            assert "was not taken" in shown and "River Road" not in shown and "139 0013" not in shown
