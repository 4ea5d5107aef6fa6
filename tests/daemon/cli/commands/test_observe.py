from datetime import UTC, datetime, timedelta

import pytest

from connectors.store import Store
from daemon.clock import SetClock
from daemon.delivery import lock
from decision.failure.hazards.aftershocks import standing_reports
from decision.types.reports import Aftershock, DamPhase, Finding, PhaseReport, Works
from tests.sites import write_site

NOW = datetime(2008, 6, 6, 4, tzinfo=UTC)  # noon at the site
LOWER_DAM = """
[[dams]]
id = "kuzhuba"
river_km = 2
bed_level_m = 640
overflow_level_m = 660
capacity_m3 = 2e6
typical_inflow_m3s = 0
hazards = { factors = [{ name = "dam_creep", instability = 0.1 }] }
"""


@pytest.fixture(autouse=True)
def clock(monkeypatch):
    clock = SetClock(NOW)
    monkeypatch.setattr("daemon.cli.commands.observe.wall_clock", clock)
    return clock


@pytest.fixture
def observe(cli, tmp_path):
    site = write_site(tmp_path)
    return lambda line: cli("observe", site, *line.split(), "--by", "desk")


@pytest.fixture
def stored(tmp_path):
    def read():
        with Store(tmp_path / "data") as store:
            return store.read(
                lambda tx: tx.reports.between(NOW - timedelta(days=99), NOW + timedelta(days=99))
            )

    return read


@pytest.mark.parametrize("words", ["breach", "BREACHING!", "the dam is breaching", "dam breach"])
def test_a_breach_is_easy_to_say(observe, stored, words):
    assert "the dam is breaching" in observe(words).out
    assert stored() == (PhaseReport("tangjiashan", NOW, DamPhase.BREACHING, "desk"),)


@pytest.mark.parametrize(
    ("line", "belief"),
    [("muddy seepage", 1), ("muddy-seepage --belief 0.4", 0.4), ("muddy_seepage --absent", 0)],
)
def test_a_finding_is_stored_with_its_belief(observe, stored, line, belief):
    assert observe(line).status == 0
    assert stored() == (Finding("tangjiashan", NOW, "muddy_seepage", belief, "desk"),)


def test_an_aftershock_is_stored_at_its_local_time_and_its_shaking_is_shown(observe, stored):
    assert "about 0.18 g" in observe("aftershock --magnitude 6 --distance-km 12 --at 2008-06-06T11:00").out
    assert stored() == (Aftershock("tangjiashan", NOW - timedelta(hours=1), None, 6, 12, "desk"),)


def test_it_says_when_no_service_is_there_to_act(observe, tmp_path):
    alone = observe("breach --json")
    assert "NOT RUNNING" in alone.err
    assert alone.json["running"] is False
    assert alone.json["report"]["time"] == "2008-06-06T12:00:00+08:00"
    with lock.hold(tmp_path / "data"):
        heard = observe("breach")
    assert (heard.err, "acts on it now" in heard.out) == ("", True)


@pytest.mark.parametrize(
    ("line", "cure"),
    [
        ("not breaching", "Nothing was recorded"),
        ("mudy seepage", "Did you mean muddy_seepage"),
        ("breach --absent", "--absent does not go with breach"),
        ("breach --belief 0", "--belief does not go with breach"),
        ("cracks --withdraw", "--withdraw does not go with cracks"),
        ("cracks --belief nan", "1 is certain"),
        ("aftershock --magnitude 6", "distance"),
        ("aftershock --pga-g 30", "in g"),
        ("aftershock --withdraw", "no such aftershock"),
        ("breach --at 2008-06-06T20:00", "it is now 2008-06-06 12:00"),
        ("breach --at 2007-06-06T10:00", "last 35 days"),
        ("breach --dam other", "the site has: tangjiashan"),
    ],
)
def test_a_slip_records_nothing_and_says_the_cure(observe, stored, line, cure):
    outcome = observe(line)
    assert (outcome.status, stored()) == (2, ())
    assert cure in outcome.err


def test_of_several_dams_one_must_be_named_and_has_its_own_findings(cli, tmp_path, stored):
    site = write_site(tmp_path, extra=LOWER_DAM)
    assert "--dam: name the dam; the site has: tangjiashan, kuzhuba" in cli("observe", site, "breach").err
    assert cli("observe", site, "dam creep", "--dam", "tangjiashan").status == 2
    assert cli("observe", site, "dam creep", "--dam", "Kuzhuba").status == 0
    assert [(report.dam, report.name) for report in stored()] == [("kuzhuba", "dam_creep")]


@pytest.mark.parametrize(
    ("which", "left"), [("", [2]), ("--at 2008-06-06T12:00", [0.2]), ("--pga-g 2", [0.2])]
)
def test_a_mistaken_aftershock_can_be_withdrawn(observe, stored, clock, which, left):
    for pga_g in (2, 0.2):
        clock.advance(seconds=40)
        observe(f"aftershock --pga-g {pga_g}")
    assert "withdrawal" in observe(f"aftershock --withdraw {which}").out
    assert [shock.pga_g for shock in standing_reports(stored())] == left


@pytest.mark.parametrize(
    ("before", "line"),
    [
        (["overflow"], "breach"),
        (["sinkhole --absent"], "sinkhole"),
        (["aftershock --pga-g 1 --at 2008-06-06T11:00", "aftershock --withdraw"], "aftershock --pga-g 1"),
    ],
)
def test_a_backdated_report_that_would_be_overruled_is_refused_aloud(observe, before, line):
    assert [observe(earlier).status for earlier in before] == [0] * len(before)
    outcome = observe(f"{line} --at 2008-06-06T11:00")
    assert (outcome.status, "leave --at out" in outcome.err) == (2, True)


def test_a_backdated_finding_can_be_repeated_and_corrected(observe, stored):
    observe("cracks")
    for flag in ("", "", "--belief 0.5"):
        assert observe(f"sinkhole --at 2008-06-06T11:00 {flag}").status == 0
    assert [report.belief for report in stored() if report.name == "sinkhole"] == [1, 0.5]


@pytest.mark.parametrize(
    ("line", "what", "gauge", "words"),
    [
        ("drawdown", "drawdown", None, "the lake is being drawn down"),
        ("gauge moved", "gauge_moved", None, "a gauge was moved"),
        ("gauge-moved --gauge Lake-Level", "gauge_moved", "lake-level", "the gauge lake-level was moved"),
    ],
)
def test_works_are_stored_and_shown(
    cli, observe, stored, tmp_path, monkeypatch, clock, line, what, gauge, words
):
    outcome = observe(line)
    assert words in outcome.out and "lakewarden warn" not in outcome.err
    assert stored() == (Works("tangjiashan", NOW, what, gauge, "desk"),)
    monkeypatch.setattr("daemon.cli.commands.status.wall_clock", clock)
    assert words in cli("status", tmp_path).out
    assert f"what={what}" in cli("audit", tmp_path, "--at", NOW.isoformat()).out
    explained = cli("explain", tmp_path, "beichuan", "--quick", "--at", NOW.isoformat()).out
    assert f"{words}, at 2008-06-06 12:00 by desk" in " ".join(explained.split())


def test_later_works_overrule_no_earlier_ones(observe, stored):
    observe("gauge-moved")
    assert observe("gauge-moved --at 2008-06-05T12:00").status == 0
    assert len(stored()) == 2


def test_a_moved_gauge_names_its_dam(cli, stored, tmp_path):
    site = write_site(tmp_path, extra=LOWER_DAM)
    outcome = cli("observe", site, "gauge-moved", "--gauge", "lake-level", "--dam", "kuzhuba")
    assert outcome.status == 2 and "lake-level is at tangjiashan" in outcome.err
    assert cli("observe", site, "gauge-moved", "--gauge", "lake-level").status == 0
    assert [report.dam for report in stored()] == ["tangjiashan"]


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("drawdown --gauge lake-level", "--gauge does not go with drawdown"),
        ("gauge-moved --absent", "--absent does not go with gauge_moved"),
        ("gauge-moved --gauge radar", "--gauge: there is no gauge 'radar'"),
    ],
)
def test_works_with_the_wrong_flags_are_refused(observe, stored, line, words):
    outcome = observe(line)
    assert outcome.status == 2 and words in outcome.err and stored() == ()
