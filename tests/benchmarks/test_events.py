"""Real lakes, whose records are reconstructions. The quick flood estimates keep these short."""

import pytest

from benchmarks.events import SITES, outcomes
from tests.needs import shared


@pytest.mark.parametrize(("event", "town"), [("baige-nov", "yebatan"), ("hsiaolin", "hsiaolin")])
def test_a_flooded_town_is_told_in_time_and_not_days_early(event, town):
    outcome = dict(outcomes(shared(f"events/{event}"), "site", "ladder", quick=True))[town]
    assert (outcome.flooded, outcome.in_time) == (True, True)
    assert outcome.days_early < 1


@pytest.mark.parametrize("site", SITES)
def test_an_ebbing_flood_far_below_the_crest_empties_no_town(site, cli, tmp_path):
    folder = shared("events/hongshiyan")
    first_days = (folder / "readings.csv").read_text().splitlines(keepends=True)[:20]
    (tmp_path / "readings.csv").write_text("".join(first_days))
    replayed = cli("replay", folder / f"{site}.toml", tmp_path / "readings.csv", "--quick", "--json").json
    assert {event["level"] for event in replayed["events"]} == {"watch"}
