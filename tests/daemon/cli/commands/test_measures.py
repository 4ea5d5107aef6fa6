import pytest

from tests.sites import PLAIN, write_site

STUDIED = "hazards = { spillway = { overflow_level_m = 730, price = 5e7, peak_outflow_m3s = 3000 } }"


def site_with(folder, line):
    return write_site(folder, ("dam_volume_m3", f"{line}\ndam_volume_m3"))


def test_without_a_site_it_is_the_papers_example(cli):
    assert cli("measures", "--json").json["best"] == "warning system"
    assert "the best is: no action" in cli("measures", "--p-failure", 0.01).out


def test_a_spillway_pays_up_to_its_worth_and_no_further(cli):
    def at_price(price):
        return cli("measures", PLAIN, "--spillway-level-m", 720, "--price", price, "--json").json

    worth = at_price(0)["worth"]
    cheap, dear = at_price(0.99 * worth), at_price(1.01 * worth)
    assert (cheap["best"], dear["best"]) == ("spillway and warning", "warning")
    assert dear["worth"] == pytest.approx(worth)


def test_a_deeper_spillway_gives_a_smaller_flood_and_is_worth_more(cli):
    shallow, deep = (
        cli("measures", PLAIN, "--spillway-level-m", level, "--json").json for level in (735, 715)
    )
    assert shallow["without_spillway"] == deep["without_spillway"]
    assert deep["with_spillway"][0]["peak_m3s"] < shallow["with_spillway"][0]["peak_m3s"]
    assert deep["worth"] > shallow["worth"] > 0


def test_a_spillway_of_no_depth_is_worth_nothing(cli):
    found = cli("measures", PLAIN, "--spillway-level-m", 740.39999, "--json").json
    assert abs(found["worth"]) < 1e-4 * found["measures"][1]["expected_loss"]


def test_the_sites_spillway_has_its_studied_peak_only_at_the_studied_level(cli, tmp_path):
    site = site_with(tmp_path, STUDIED)
    studied = cli("measures", site, "--json").json
    assert studied["spillway"]["price"] == 5e7
    ratio = studied["with_spillway"][0]["peak_m3s"] / studied["without_spillway"][0]["peak_m3s"]
    assert ratio == pytest.approx(3000 / 6540, rel=0.05)
    assert (
        cli("measures", site, "--spillway-level-m", 731, "--json").json["spillway"]["peak_outflow_m3s"]
        is None
    )


def test_a_spillway_that_has_been_cut_is_priced_at_an_earlier_time(cli, tmp_path):
    site = site_with(
        tmp_path, STUDIED + "\nchanges = [{ since = 2008-06-01T00:00:00, overflow_level_m = 730 }]"
    )
    assert "before it was cut" in cli("measures", site).err
    assert cli("measures", site, "--at", "2008-05-20", "--json").json["worth"] > 0


def test_with_no_spillway_given_it_says_that_the_trial_one_is_free_and_draws_it(cli, tmp_path):
    outcome = cli("measures", PLAIN, "--plot", tmp_path / "plot.svg")
    assert "counted as free" in outcome.out
    assert "spillway and warning" in (tmp_path / "plot.svg").read_text()


def test_a_dam_with_no_town_below_it_is_worth_no_works(cli, tmp_path):
    lowest = 'id = "last"\nriver_km = 99\nbed_level_m = 400\noverflow_level_m = 410\ncapacity_m3 = 1e6'
    site = write_site(tmp_path, extra=f"[[dams]]\n{lowest}\ntypical_inflow_m3s = 0")
    found = cli("measures", site, "--dam", "last", "--json", "--plot", tmp_path / "plot.svg").json
    assert (found["worth"], found["best"]) == (0, "no action")


@pytest.mark.parametrize(
    ("words", "cure"),
    [
        (["--p-failure", "5"], "from 0 to 1"),
        (["--price", "1"], "need a SITE"),
        ([PLAIN, "--price", "nan"], "0 or more"),
        ([PLAIN, "--spillway-level-m", "12"], "bed at 670.2 m"),
    ],
)
def test_bad_input_is_refused_with_its_cure(cli, words, cure):
    outcome = cli("measures", *words)
    assert (outcome.status, outcome.out) == (2, "")
    assert cure in outcome.err
