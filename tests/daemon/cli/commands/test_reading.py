import pytest

from connectors.store import Store
from daemon.river.assessing import assess_stored
from daemon.sites import open_site
from tests.sites import write_site

STAFF = """
[[gauges]]
id = "staff"
dam = "tangjiashan"
measures = "level"
unit = "cm"
datum_m = 730
"""


@pytest.fixture
def site(tmp_path):
    return write_site(tmp_path, extra=STAFF)


def stored(site):
    with Store(site.parent / "data") as store:
        return store.read(lambda tx: tx.readings.series("staff", None, None)).value.tolist(), store.read(
            lambda tx: tx.audit.after(0, 99)
        )


def test_a_staff_reading_is_converted_stored_and_audited(cli, site):
    outcome = cli("reading", site, "staff", "820", "--at", "2008-06-06T10:00", "--by", "Lake watch")
    assert outcome.out == "Stored 738.2 m for staff at 2008-06-06 10:00.\n"
    assert cli("reading", site, "staff", "739,4", "--converted", "--json").json["value"] == 739.4
    values, entries = stored(site)
    assert values == [738.2, 739.4]
    assert (entries[0].actor, entries[0].action, entries[0].detail["raw"]) == ("Lake watch", "reading", 820)


@pytest.mark.parametrize(
    ("words", "reason"),
    [
        (["staff", "82000"], "means 1550 m, which is impossible"),
        (["staff", "high"], "not a number"),
        (["staff", "nan"], "no value"),
        (["stuff", "820"], "the site has: lake-level, inflow, outflow, staff"),
        (["staff", "820", "--at", "2999-01-01"], "in the future"),
    ],
)
def test_a_slip_of_the_finger_is_refused_and_nothing_is_stored(cli, site, words, reason):
    outcome = cli("reading", site, *words)
    assert (outcome.status, reason in outcome.err) == (2, True)
    assert stored(site) == ([], [])


def test_the_person_is_told_when_a_reading_waits_to_be_borne_out(cli, site):
    cli("reading", site, "staff", "820", "--at", "2008-06-06T10:00")
    assert "take another reading" in cli("reading", site, "staff", "520", "--at", "2008-06-06T10:10").err
    assert cli("reading", site, "staff", "320", "--at", "2008-06-06T10:20").err == ""


def test_a_span_is_withdrawn_to_the_end_of_its_last_minute_or_day_and_can_be_put_back(cli, site):
    for time, value in (("05T10:00:23", 810), ("06T10:00", 820), ("06T23:30", 830), ("07T10:00", 840)):
        cli("reading", site, "staff", value, "--at", f"2008-06-{time}")
    span = ("withdraw", site, "staff", "--from", "2008-06-05T10:00", "--json")
    assert cli(*span, "--to", "2008-06-05T10:00").json["count"] == 1
    assert cli(*span, "--to", "2008-06-06", "--reason", "ice").json["count"] == 2
    values, entries = stored(site)
    assert (values, entries[-1].action, entries[-1].detail["reason"]) == ([738.4], "withdraw", "ice")
    assert "--undo" in cli("reading", site, "staff", "820", "--at", "2008-06-06T10:00").err
    assert cli(*span, "--undo").json["count"] == 3
    assert len(stored(site)[0]) == 4


@pytest.mark.parametrize(("end", "reason"), [("2008-06-07", "no readings"), ("2008-06-01", "ends before")])
def test_withdrawing_nothing_is_an_error(cli, site, end, reason):
    outcome = cli("withdraw", site, "staff", "--from", "2008-06-06", "--to", end)
    assert (outcome.status, reason in outcome.err) == (2, True)


def test_the_forecast_is_redone_without_withdrawn_readings(cli, site):
    def volume_m3():
        with Store(site.parent / "data") as store:
            now = store.read(lambda tx: list(tx.readings.rows("staff")))[-1].time
            return assess_stored(open_site(site), store, now, None).assessment.dams[0].volume_m3

    cli("reading", site, "staff", "500", "--at", "2008-06-06T00:00")
    cli("reading", site, "staff", "700", "--as-sent", "--at", "2008-06-06T10:00")
    before_m3 = volume_m3()
    cli("withdraw", site, "staff", "--from", "2008-06-06T10:00")
    assert volume_m3() < before_m3 - 3e6


RADAR = STAFF.replace("datum_m = 730", "mount_level_m = 745")


def test_a_number_with_two_meanings_is_refused_until_a_flag_settles_it(cli, tmp_path):
    site = write_site(tmp_path, extra=RADAR)
    refused = cli("reading", site, "staff", "739.8")
    assert refused.status == 2
    assert all(part in refused.err for part in ("--converted", "739.8 m", "--as-sent", "737.602 m"))
    assert not (tmp_path / "data").exists()
    for words, level_m in (
        (["739.8", "--converted"], 739.8),
        (["739.8", "--as-sent"], 737.602),
        (["520"], 739.8),
    ):
        assert cli("reading", site, "staff", *words, "--json").json["value"] == pytest.approx(level_m)


def test_a_file_with_no_unit_is_in_the_unit_of_a_gauge_that_only_scales(cli, tmp_path):
    (file := tmp_path / "flows.csv").write_text("time,value\n2008-06-01 10:00,1000\n")
    site = write_site(tmp_path, ('unit = "m3/s"', 'unit = "ft3/s"'))
    (gauge,) = cli("import", site, file, "--gauge", "inflow", "--json").json["gauges"]
    assert gauge["highest"] == pytest.approx(28.317, abs=0.001)


@pytest.mark.parametrize(
    ("heading", "values", "flags", "highest_m"),
    [
        ("value", (739.8, 739.9, 739.9), [], None),
        ("value", (739.8, 739.9, 739.9), ["--converted"], 739.9),
        ("value", (739.8, 739.9, 739.9), ["--as-sent"], 737.602),
        ("value (cm)", (739.8, 739.9, 739.9), [], 737.602),
        ("value", (900, 800, 700), [], 738),
    ],
)
def test_a_column_with_two_meanings_is_refused_likewise(cli, tmp_path, heading, values, flags, highest_m):
    rows = "".join(f"2008-06-0{day} 10:00,{value}\n" for day, value in enumerate(values, 1))
    (file := tmp_path / "levels.csv").write_text(f"time,{heading}\n{rows}")
    outcome = cli("import", write_site(tmp_path, extra=RADAR), file, "--gauge", "staff", "--json", *flags)
    if highest_m is None:
        assert (outcome.status, "--as-sent" in outcome.err, (tmp_path / "data").exists()) == (2, True, False)
    else:
        assert outcome.json["gauges"][0]["highest"] == pytest.approx(highest_m)
