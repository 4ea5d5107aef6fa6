import re
import shlex
import shutil
from datetime import UTC, datetime

import pytest

from connectors.store import Store
from daemon.cli.commands import flood as command
from daemon.clock import SetClock
from daemon.river.running import River
from daemon.sites import open_site
from tests.sites import EXAMPLE, PLAIN, ROOT, write_site

PAGE = (ROOT / "docs" / "floods.md").read_text(encoding="utf-8")
REFERENCE = (ROOT / "docs" / "flood-models.md").read_text(encoding="utf-8")


def examples(language):
    return re.findall(rf"```{language}\n(.*?)```", PAGE, re.DOTALL)


@pytest.fixture
def flood(cli):
    return lambda site, *words: cli("flood", site, "--members", 5, "--json", *words)


def example_with(folder, old, new):
    (folder / "site.toml").write_text(EXAMPLE.read_text(encoding="utf-8").replace(old, new), encoding="utf-8")
    return folder


def median_m3s(document, index=0):
    return document["dams"][index]["peak_m3s"]["p50"]


def keys(value):
    if isinstance(value, dict):
        return set(value).union(*map(keys, value.values()))
    return set().union(*map(keys, value)) if isinstance(value, list) else set()


def test_the_example_has_three_dams_and_three_peaks_at_beichuan(flood):
    document = flood(EXAMPLE).json
    assert [(dam["id"], dam["model"], dam["p_failure"]) for dam in document["dams"]] == [
        (name, "physical", pytest.approx(1)) for name in ("tangjiashan", "kuzhuba", "xinjiecun")
    ]
    assert median_m3s(document) == pytest.approx(6540, rel=0.05)
    beichuan, mianyang = document["towns"]
    assert [peak["discharge_m3s"] for peak in beichuan["peaks"]] == pytest.approx([1244, 418, 6917], rel=0.15)
    assert [peak["depth_m"] for peak in mianyang["peaks"]] == [0] * len(mianyang["peaks"])
    assert not {key for key in keys(document) if not re.search(rf"[`.]{key}[`\[]", REFERENCE)}


def test_the_table_names_each_town_and_peak(cli):
    out = cli("flood", PLAIN, "--members", 5).out
    assert re.search(r"tangjiashan +study +740.4 +100% +2,\d\d\d +6,5\d\d +1\d,\d\d\d", out)
    assert re.search(r"Beichuan +tangjiashan .* 6,[45]\d\d +6\.\d", out)


def test_without_the_spillway_the_flood_is_far_larger(flood):
    document = flood(EXAMPLE, "--no-spillway").json
    assert document["dams"][0]["overflow_level_m"] == 752.2
    assert median_m3s(document) > 1.5 * 6540


def test_a_deeper_spillway_and_a_lower_level_give_smaller_floods(flood):
    assert median_m3s(flood(PLAIN, "--overflow-level", 730).json) < 0.95 * 6540
    piping = flood(EXAMPLE, "--level", 720).json
    assert median_m3s(piping) < 0.9 * 6540
    assert (piping["dams"][0]["level_m"], piping["dams"][0]["model"]) == (720, "study")


def test_the_worst_level_shows_one_overlapped_peak(flood):
    worst, usual = (flood(EXAMPLE, *words).json["towns"][0] for words in (["--worst-level", "kuzhuba"], []))
    (peak,) = worst["peaks"]
    assert peak["discharge_m3s"] > 1.1 * max(each["discharge_m3s"] for each in usual["peaks"])


def test_a_town_above_the_dam_has_no_peaks(flood, tmp_path):
    site = example_with(tmp_path, "river_km = 4.5", "river_km = 3")
    document = flood(site, "--dam", "xinjiecun", "--plot", tmp_path / "flood.svg").json
    assert [bool(town["peaks"]) for town in document["towns"]] == [False, True]


def test_a_dated_spillway_counts_from_its_date(flood, tmp_path):
    change = '[[dams.changes]]\nsince = "2008-06-01T00:00"\noverflow_level_m = 735\n\n[[gauges]]'
    site = write_site(tmp_path, ("[[gauges]]", change))
    levels_m = [flood(site, "--at", day).json["dams"][0]["level_m"] for day in ("2008-05-31", "2008-06-02")]
    assert levels_m == [740.4, 735]


def test_the_lakes_start_as_the_service_last_saw_them(flood, tmp_path):
    site = open_site(example_with(tmp_path, "initial_level_m = 646", "initial_level_m = 660"))
    with Store(site.data_dir) as store:
        River(site, store, SetClock(datetime(2008, 6, 1, tzinfo=UTC))).cycle("schedule")
    site = shutil.copy(EXAMPLE, tmp_path)
    document = flood(site).json
    assert document["levels_time"] == "2008-06-01T08:00:00+08:00"
    assert document["dams"][1]["level_m"] == pytest.approx(660)


def test_the_plot_shows_every_dam_and_town(flood, tmp_path):
    assert flood(EXAMPLE, "--plot", tmp_path / "flood.svg").status == 0
    picture = (tmp_path / "flood.svg").read_text(encoding="utf-8")
    assert all(words in picture for words in ("Kuzhuba", "Beichuan, km 4.5", "Mianyang", "flooding starts"))


def test_a_plot_that_cannot_be_written_does_not_lose_the_result(flood, tmp_path):
    outcome = flood(PLAIN, "--plot", tmp_path / "missing" / "flood.png")
    assert outcome.status == 2
    assert "peak_m3s" in outcome.out
    assert "cannot write" in outcome.err


def test_a_long_run_shows_progress_beside_its_result(flood, monkeypatch):
    monkeypatch.setattr(command, "QUIET_S", 0)
    outcome = flood(PLAIN)
    assert outcome.err.splitlines() == [f"Routed {done} of 5 members." for done in range(1, 6)]
    assert outcome.json["members"] == 5


@pytest.mark.parametrize(
    ("site", "words", "cure"),
    [
        (PLAIN, "--members 4", "from 5 to 5000"),
        (PLAIN, "--no-spillway", "add body.crest_level_m"),
        (PLAIN, "--level 70", "from 670.2 to"),
        (PLAIN, "--level nan", "gives no number"),
        (PLAIN, "--overflow-level 670.2", "give a level from 673.71"),
        (PLAIN, "--inflow=-1", "from 0 to"),
        (EXAMPLE, "--level kuzuba=650", "the site has: tangjiashan, kuzhuba, xinjiecun"),
        (EXAMPLE, "--worst-level tangjiashan", "name a dam below"),
    ],
)
def test_a_bad_what_if_is_refused_with_its_cure(flood, site, words, cure):
    outcome = flood(site, *words.split())
    assert (outcome.status, outcome.out) == (2, "")
    assert cure in outcome.err


@pytest.mark.parametrize("line", examples("sh")[0].splitlines())
def test_the_documented_commands_run(cli, line, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    words = [EXAMPLE if word == "SITE" else word for word in shlex.split(line, comments=True)[1:]]
    outcome = cli(*words, "--members", 5)
    assert (outcome.status, "eichuan" in outcome.out) == (0, True), outcome.err


def test_the_documented_settings_and_survey_are_used(flood, tmp_path):
    body, valley = examples("toml")
    site = write_site(tmp_path, ("[[gauges]]", f"{body}\n[[gauges]]"), extra=valley)
    (tmp_path / "survey.csv").write_text(examples("csv")[0])
    assert open_site(site).valley.beds == [(4.5, 610), (85, 450)]
    assert flood(site).json["dams"][0]["model"] == "physical"
