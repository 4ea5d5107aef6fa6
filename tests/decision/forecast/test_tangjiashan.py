import pytest

from tests.decision.forecast.lakes import MODELS
from tests.sites import RECORD, write_site


@pytest.mark.parametrize("model", MODELS)
def test_beichuan_gets_a_watch_then_its_warning_in_time_and_mianyang_stays(cli, tmp_path, model):
    site = write_site(tmp_path, extra=f'[forecast]\nmodel = "{model}"')
    events = cli("replay", site, RECORD, "--quick", "--json").json["events"]
    levels = [event["level"] for event in events if event["town"] == "beichuan"]
    assert levels[-3:] == ["watch", "warning", "emergency"]
    warned = next(event["time"] for event in events if event["level"] == "warning")
    assert "2008-06-04T00:00" <= warned[:16] <= "2008-06-06T19:00"
    assert all(event["town"] == "beichuan" for event in events)
