"""Requests go only to servers on loopback."""

import json
import socket
import threading
from datetime import UTC, datetime, timedelta
from urllib.parse import parse_qs, urlsplit

import pytest

from config.open_meteo import OpenMeteo as Settings
from connectors.open_meteo import client
from connectors.open_meteo.client import FetchError, download
from connectors.open_meteo.replies import read_reply
from tests.servers.open_meteo import OpenMeteo, place
from tests.servers.receiver import Receiver
from tests.sites import plain_site, public_data

NOW = datetime(2030, 6, 1, 9, tzinfo=UTC)
ONE = plain_site(dam={"latitude": 31.85, "longitude": 104.43}).dams[0]
TWO = ONE.model_copy(update={"rain_points": ((32.1, 104.0),)})


def read(*places, now=NOW):
    text = json.dumps(places if len(places) > 1 else places[0]).replace("NaN", "nan")
    return read_reply(TWO if len(places) > 1 else ONE, text.encode(), now)


def test_each_member_is_averaged_over_the_points():
    outlook = read(place(NOW, lambda member, _: member), place(NOW, lambda member, _: 3 * member)).outlook
    assert [set(run) for run in outlook.members] == [{0}, {2}, {4}]
    assert {value for _, value in outlook.values} == {2}
    assert (outlook.by, outlook.quantity, outlook.time) == ("Open-Meteo", "rainfall_mm", NOW)
    assert timedelta(hours=12) <= outlook.expires - NOW <= timedelta(hours=24)


def test_rain_that_is_past_is_left_out():
    now = NOW + timedelta(minutes=45)
    outlook = read(place(now, lambda _, hours: 50 if hours <= 0 else 8), now=now).outlook
    assert outlook.values[:2] == ((NOW + timedelta(hours=1), 2), (NOW + timedelta(hours=2), 8))


@pytest.mark.parametrize("unknown", [None, float("nan"), -9999])
@pytest.mark.parametrize(
    ("lacks", "hours"),
    [
        (lambda member, hours: member == 1, 182),
        (lambda member, hours: member == 1 and hours > 30, 182),
        (lambda member, hours: 10 <= hours <= 12 or hours == 1, 182),
        (lambda member, hours: hours > 60, 60),
        (lambda member, hours: 40 < hours < 50, 40),
    ],
)
def test_an_unknown_hour_is_never_dry(unknown, lacks, hours):
    outlook = read(place(NOW, lambda *at: unknown if lacks(*at) else 5)).outlook
    assert {value for run in outlook.members for value in run} == {5}
    assert {len(run) for run in outlook.members} == {len(outlook.values)} == {hours}


@pytest.mark.parametrize("outside", [{"latitude": float("nan")}, place(NOW, lambda *_: None)])
def test_a_point_outside_the_model_is_named_and_does_not_dilute_the_rain(outside):
    reply = read(place(NOW, lambda *_: 6), outside)
    assert (reply.outlook.values[0][1], reply.uncovered) == (6, ((32.1, 104.0),))


def test_a_single_run_is_no_ensemble():
    assert read(place(NOW, lambda *_: 1, members=1)).outlook.members == ()


def test_the_recorded_ensembles_names_and_local_times_are_understood():
    text = (
        public_data("open-meteo/ensemble-one-point.json")
        .read_text()
        .replace("temperature_2m", "precipitation")
    )
    reply = json.loads(text.replace("\\u00b0C", "mm"))
    first = datetime.fromisoformat(reply["hourly"]["time"][0])
    reply["hourly"] = {name: values * 30 for name, values in reply["hourly"].items()}
    reply["hourly"]["time"] = [f"{first + timedelta(hours=hour):%Y-%m-%dT%H:%M}" for hour in range(30)]
    first = first.replace(tzinfo=UTC) - timedelta(hours=2)
    outlook = read(reply, now=first - timedelta(hours=1)).outlook
    assert (len(outlook.members), outlook.values[0][0], len(outlook.values)) == (31, first, 30)


GOOD = json.dumps(place(NOW, lambda *_: 1))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (GOOD[:900] + "Unexpected error while streaming data: timeout", "not JSON"),
        ("<html>Sign in to the network</html>", "not JSON"),
        ("[" * 100_000, "not JSON"),
        ('{"error": true, "reason": "late"}', "not an hourly forecast"),
        ("null", "not an hourly forecast"),
        (GOOD.replace("[1, 1, ", "[", 1), "not an hourly forecast"),
        (f"[{GOOD}, {GOOD}]", "for 2 points"),
        (GOOD.replace('"mm"', '"inch"'), "not in mm"),
        (json.dumps(place(NOW, lambda *_: None)), "0 forecasts"),
        (json.dumps(place(NOW - timedelta(days=9), lambda *_: 1)), "0 forecasts"),
        (json.dumps(place(NOW, lambda _, hours: 1 if hours < 10 else None)), "only 9 hours"),
    ],
    ids=lambda value: value[:20],
)
def test_a_reply_that_is_no_forecast_is_refused(text, words):
    with pytest.raises(FetchError, match=words):
        read_reply(ONE, text.encode(), NOW)


@pytest.fixture
def server():
    with OpenMeteo(lambda: NOW) as running:
        yield running


def test_the_key_travels_as_a_header(server):
    download(Settings(url=f"{server.url}/v1/ensemble", key="s3cret", model="ncep_gefs025"), TWO.points)
    (request,) = server.requests
    query = parse_qs(urlsplit(request.path).query)
    assert (request.headers["X-Api-Key"], "s3cret" in request.path) == ("s3cret", False)
    assert (query["latitude"], query["longitude"]) == (["31.8500,32.1000"], ["104.4300,104.0000"])
    assert (query["models"], query["timeformat"]) == (["ncep_gefs025"], ["unixtime"])


def test_a_redirect_to_another_server_is_not_followed(server):
    with Receiver() as other:
        server.reply = 302, {"Location": f"{other.url}/v1/ensemble"}, ""
        with pytest.raises(FetchError, match="redirects to another"):
            download(Settings(url=server.url, key="s3cret"), ONE.points)
        assert other.requests == []


def test_redirects_within_the_server_are_followed_but_not_for_ever(server):
    server.reply = 307, {"Location": "/moved"}, ""
    with pytest.raises(FetchError, match="without end"):
        download(Settings(url=server.url), ONE.points)
    assert [request.path for request in server.requests[1:]] == ["/moved"] * 3


def test_a_refusal_gives_the_servers_reason_without_the_key(server):
    server.reply = 400, {}, json.dumps({"error": True, "reason": "The key s3cret is invalid"})
    with pytest.raises(FetchError, match=r"400 \('The key \[key\] is invalid'\); check `model` and `key`"):
        download(Settings(url=server.url, key="s3cret"), ONE.points)


def test_a_reply_has_a_limit_of_size(server):
    server.reply = 200, {}, " " * (client.MAX_BYTES + 1)
    with pytest.raises(FetchError, match="longer than 8 MB"):
        download(Settings(url=server.url), ONE.points)


def test_a_server_that_trickles_is_given_up(monkeypatch):
    monkeypatch.setattr(client, "TIMEOUT_S", 0.5)
    done = threading.Event()

    def trickle(listener):
        with listener.accept()[0] as connection:
            connection.sendall(b"HTTP/1.1 200 OK\r\nContent-Length: 9999\r\n\r\n")
            while not done.wait(0.05):
                connection.sendall(b" ")

    with socket.create_server(("127.0.0.1", 0)) as listener:
        threading.Thread(target=trickle, args=(listener,), daemon=True).start()
        with pytest.raises(FetchError, match="no whole answer"):
            download(Settings(url=f"http://127.0.0.1:{listener.getsockname()[1]}"), ONE.points)
        done.set()
