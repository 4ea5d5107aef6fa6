"""The 2008 record, with no sight of the future. Overflow began on 7 June at 07:08."""

import pytest

from tests.sites import EXAMPLE, RECORD, write_site


@pytest.mark.parametrize("site", ["example", "plain", "plain, ar2"])
def test_beichuan_is_warned_in_time_and_mianyang_is_never_told_to_leave(cli, tmp_path, site):
    extra = '[forecast]\nmodel = "ar2"' if "ar2" in site else ""
    path = EXAMPLE if site == "example" else write_site(tmp_path, extra=extra)
    events = cli("replay", path, RECORD, "--json").json["events"]
    beichuan = [(event["level"], event["time"]) for event in events if event["town"] == "beichuan"]
    (watch, _), (warning, warned), (emergency, burst) = beichuan[-3:]
    assert (watch, warning, emergency) == ("watch", "warning", "emergency")
    assert {level for level, _ in beichuan[:-3]} <= {"normal", "watch"}
    assert "2008-06-04T00:00" <= warned <= "2008-06-06T19:00:00+08:00"
    assert "2008-06-10T00:00" <= burst <= "2008-06-10T11:30:00+08:00"
    assert not [
        event
        for event in events
        if event["town"] == "mianyang" and event["level"] in ("warning", "emergency")
    ]
    assert not (path.parent / "data").exists()
