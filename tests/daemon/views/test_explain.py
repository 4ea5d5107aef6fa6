import re
from dataclasses import replace
from datetime import datetime, timedelta

import pytest
from pgmpy.readwrite import XMLBIFReader

from config.hazards import Hazards
from connectors.files import read_readings
from connectors.messages.doubts import DOUBT_MODES
from daemon.river.assessing import assess_stored, replay
from daemon.sites import open_site
from daemon.views.explain import facts, words
from daemon.views.explain.numbers import amount
from decision import cycle
from decision.types.lakes import Breach
from decision.types.reports import DamPhase
from tests.daemon.views.scenes import (
    CASES,
    CONFIRMED,
    LEAKING,
    LOW_CREST,
    SUSPECTED,
    UNSETTLED,
    case_flags,
    river_in,
)
from tests.sites import PLAIN, RECORD, write_site

TABLE = """
losses = [
  { warning_h = 0.25, cost = 0, damage = 1e6, life_loss = 99e6 },
  { warning_h = 12, cost = 2e6, damage = 0, life_loss = 0 },
]"""


@pytest.fixture
def explain(cli):
    def run(town, *flags, site=PLAIN, at="2008-05-28"):
        return cli("explain", site, town, "--quick", "--readings", RECORD, "--at", at, *flags)

    return run


def said(outcome):
    assert outcome.status == 0, outcome.err
    return " ".join(outcome.out.split())


def test_an_official_reads_words_first_and_then_every_view(explain):
    text = said(explain("beichuan"))
    headings = [
        "Level",
        "Leave or stay",
        "What would change",
        "The three losses",
        "Decision tree",
        "Working back",
    ]
    places = [text.index(heading) for heading in headings]
    assert places == sorted(places)
    assert "Leaving first pays when the chance of failure reaches 0.1" in text


def test_it_agrees_with_assess(explain, cli):
    facts = explain("beichuan", "--json").json
    assessed = cli("assess", PLAIN, "--quick", "--readings", RECORD, "--at", "2008-05-28", "--json").json
    assert facts["town"] == assessed["towns"][0]
    assert facts["losses"] == facts["town"]["losses"]
    best, t_cr = (
        datetime.fromisoformat(time) for time in (facts["timing"]["best_time"], facts["town"]["t_cr"])
    )
    assert abs(best - t_cr).total_seconds() < 36 * 3600


def test_a_town_that_stays_hears_what_would_turn_that(explain):
    text = said(explain("mianyang"))
    assert "leaving does not pay even when failure is certain" in text
    assert "Leaving would pay if the water were" in text


def test_a_warned_town_hears_that_only_an_operator_ends_it(explain, tmp_path):
    text = said(explain("beichuan", "--plot", tmp_path / "late.png", at="2008-06-10T12:00"))
    assert "should leave at once" in text
    assert "Only an operator ends a warning" in text
    assert "DYDEM" not in text


def test_with_no_readings_it_gives_the_losses_and_makes_no_store(cli, tmp_path):
    text = said(cli("explain", write_site(tmp_path), "Beichuan", "--quick"))
    assert "There are no readings" in text
    assert "The three losses" in text
    assert not (tmp_path / "data").exists()


def test_stored_readings_are_used(cli, explain, tmp_path):
    site = write_site(tmp_path)
    assert cli("import", site, RECORD).status == 0
    stored = cli("explain", site, "beichuan", "--quick", "--at", "2008-05-28", "--json").json
    assert stored["dam"]["volume_m3"] == pytest.approx(explain("beichuan", "--json").json["dam"]["volume_m3"])


def test_a_town_above_every_flood_is_explained_and_has_no_network(explain, tmp_path):
    site = write_site(tmp_path, ("peak_outflow_m3s = 6540", "peak_outflow_m3s = 2000"))
    assert "reaches nobody" in said(explain("mianyang", "--plot", tmp_path / "dry.png", site=site))
    refused = explain("mianyang", "--xmlbif", tmp_path / "dry.xml", site=site)
    assert (refused.status, "no flood reaches it" in refused.err) == (2, True)


def test_a_published_table_is_explained_as_such(explain, tmp_path):
    site = write_site(tmp_path, ("storeys = 3", "storeys = 3" + TABLE))
    text = said(explain("beichuan", "--plot", tmp_path / "table.pdf", site=site))
    assert "published loss table decides" in text
    assert "reaches 2% (P_fcr)" in text
    assert "Working back" not in text


def test_the_life_first_limit_is_part_of_the_answer(explain, tmp_path):
    site = write_site(tmp_path, extra="[rule]\nlife_first_deaths = 0.01")
    assert "life-first limit of 0.01 deaths is met at a chance of" in said(explain("mianyang", site=site))


def test_it_writes_a_plot_and_a_network_and_names_stay_text(explain, tmp_path):
    site = write_site(tmp_path, ('name = "Beichuan"', r'name = "$Bei_{$ <b>"'))
    flags = (
        "--plot",
        tmp_path / "why.svg",
        "--xmlbif",
        tmp_path / "why.xml",
        "--fatality",
        0.03,
        "--warning-h",
        2,
    )
    assert "with 2 h of warning" in said(explain("beichuan", *flags, site=site))
    assert "$Bei_{$ &lt;b&gt;" in (tmp_path / "why.svg").read_text()
    network = XMLBIFReader(str(tmp_path / "why.xml")).get_model()
    assert network.check_model()
    assert ("evacuation", "life_loss") in network.edges


@pytest.mark.parametrize(
    ("given", "cure"),
    [
        (("chengdu",), "the site has: beichuan, mianyang"),
        (("beichuan", "--fatality", "3"), "write 3% as 0.03"),
        (("beichuan", "--warning-h", "nan"), "0 or more hours"),
        (("beichuan", "--plot", "why.gif"), ".png"),
        (("beichuan", "--xmlbif", PLAIN / "why.xml"), "choose another place"),
    ],
)
def test_bad_input_names_the_cure(explain, given, cure):
    outcome = explain(*given)
    assert (outcome.status, outcome.out) == (2, "")
    assert cure in outcome.err


def test_amounts_round_across_a_unit():
    values = (0, 1e-7, 0.0412, 99.96, 999_600, 3.456e9)
    assert [amount(value) for value in values] == [
        "0",
        "<0.001",
        "0.0412",
        "100",
        "1 million",
        "3.46 billion",
    ]


def test_a_warning_from_piping_names_the_way_and_the_findings(cli, tmp_path):
    site = write_site(tmp_path, ("typical_inflow_m3s = 94", "typical_inflow_m3s = 5\ninitial_level_m = 720"))
    for seen in (("cracks",), ("cracks", "--absent"), ("sinkhole",), ("aftershock", "--pga-g", 0.3)):
        assert cli("observe", site, *seen, "--by", "Lake watch").status == 0
    text = said(cli("explain", site, "beichuan", "--quick"))
    assert "is warning" in text
    assert "This command has told nobody" in text
    assert "The warning is due now" in text
    assert "undervalue leaving for a passing danger" in text
    assert re.search(r"within 24 h is [\d.]+% by piping through the dam", text)
    assert re.search(r"Reported: shaking of 0.3 g at [^;]*; sinkhole at [^;]* by Lake watch\.", text)


def test_a_drained_lake_is_given_as_the_reason(cli, tmp_path):
    site = write_site(tmp_path)
    assert cli("observe", site, "drained").status == 0
    assert "No dam above it holds back a lake" in said(cli("explain", site, "beichuan", "--quick"))


def test_every_way_to_fail_has_words():
    assert set(words._DOUBTS) == set(DOUBT_MODES)
    assert set(words._MODES) == {*Hazards().modes, "face_slide", "lakeside_slide"}


def test_a_stored_level_is_not_passed_off_as_that_of_an_earlier_time(cli, tmp_path):
    site = write_site(tmp_path)
    assert "is at WARNING" in cli("warn", site, "beichuan").out
    assert "an operator decided it" in said(cli("explain", site, "beichuan", "--quick"))
    outcome = cli("explain", site, "beichuan", "--quick", "--at", "2008-06-02")
    assert (outcome.status, "lakewarden audit" in outcome.err) == (2, True)


def explained(cli, scene, *more):
    site, *flags = case_flags(*scene)
    return cli("explain", site, "near", *flags, *more)


@pytest.mark.parametrize(
    ("scene", "mode", "name"),
    [
        (UNSETTLED, "suspected_breach", "a suspected breach"),
        (LEAKING, "growing_leak", "a growing leak"),
        (LOW_CREST, "low_crest", "a crest lower than listed"),
    ],
)
def test_a_doubt_that_drives_the_chance_of_failure_is_named(cli, scene, mode, name):
    text = said(explained(cli, scene))
    assert f"What drives that is {name}" in text and "the water balance implies" in text
    assert "Overflow is expected" not in text and "as soon as it overflows" not in text
    assert explained(cli, scene, "--json").json["leading_doubt"] == mode


def test_a_new_suspicion_comes_first_and_is_said_not_to_count_yet(cli):
    text = said(explained(cli, SUSPECTED))
    assert text.startswith("BREACH SUSPECTED") and "not in the chance of failure yet" in text
    assert text.count("MAY BE BREACHING") == 1


def test_the_losses_in_a_breach_are_those_of_the_cycle(cli):
    found = explained(cli, CONFIRMED, "--json").json
    assert found["losses"] == found["town"]["losses"] != []


def test_an_old_breach_does_not_raise_the_next_flood_of_a_drained_dam():
    river = river_in(*UNSETTLED)
    step = assess_stored(river.site, river.store, river.clock(), None)
    then = river.clock() - timedelta(days=9)
    old = replace(
        step.state.dam("dam"), phase=DamPhase.DRAINED, breach=Breach(then, 1060, 50_000, ended=then)
    )
    step = replace(step, state=replace(step.state, dams={"dam": old}))
    found = facts.explain(river.site, river.site.town("near"), step)
    assert found.losses == found.town.losses != ()
    assert max(flood.discharge_m3s for flood in found.floods) < 50_000


def test_the_losses_of_a_flood_that_has_left_a_drained_lake_are_those_of_the_cycle():
    folder = CASES / "town-added-while-flood-is-on-its-way"
    site = open_site(folder / "site.toml")
    readings = read_readings(site, folder / "readings.csv")
    drained = next(s for s in replay(site, readings, (), None) if s.assessment.dams[0].phase == "drained")
    # To a town that has not heard of the breach, its flood is news.
    unaware = replace(drained.state, towns={})
    step = cycle.step(site, unaware, cycle.Inputs(drained.series), drained.assessment.time)
    found = facts.explain(site, site.town("near"), step)
    assert found.losses == found.town.losses != ()
