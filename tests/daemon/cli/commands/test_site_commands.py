"""init, check, assess, status, warn, clear, audit and backup."""

import os
import re
import shutil
import subprocess
import sys
from datetime import datetime, timedelta

import pytest

from connectors.store import Store
from connectors.store.database import FILE_NAME
from daemon import open_site
from daemon.cli import COMMANDS
from daemon.clock import SetClock, wall_clock
from daemon.river.record import load_state
from daemon.river.running import River
from decision.types.readings import Reading
from tests.sites import PLAIN, RECORD, ROOT, write_site

FACTS = [
    "--height-m",
    45,
    "--capacity-m3",
    "12e6",
    "--inflow-m3s",
    30,
    "--distance-km",
    8,
    "--population",
    4000,
]


@pytest.fixture
def site(tmp_path, mail):
    return write_site(tmp_path, ("smtp://127.0.0.1:2525", mail.url))


def test_help_loads_no_library():
    code = "import sys, daemon.cli; daemon.cli.build_parser(None); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True).split()
    assert not {"numpy", "pydantic", "pgmpy", "numba"} & set(loaded)


def test_no_commands_help_loads_a_slow_library():
    code = "import sys, daemon.cli as c; [c.build_parser(name) for name in c.COMMANDS]; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True).split()
    assert not {"pgmpy", "numba", "matplotlib", "pandas", "fastapi", "scipy.stats"} & set(loaded)


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_has_help(cli, command):
    shown = cli(command, "--help")
    assert (shown.status, shown.out.startswith(f"usage: lakewarden {command}")) == (0, True)


def test_init_from_five_facts_gives_a_site_that_warns(cli, tmp_path):
    assert cli("init", tmp_path, *FACTS, "--town", 'Lower "Mill"', "--email", "duty@example.org").status == 0
    text = (tmp_path / "site.toml").read_text()
    assert ("ASSUMED" in text, "PLACEHOLDER" in text) == (True, False)
    assert open_site(tmp_path).towns[0].title == 'Lower "Mill"'
    (file := tmp_path / "levels.csv").write_text("time,gauge,value\n2030-06-01T10:00,lake-level,44.5\n")
    assert (
        cli("assess", tmp_path, "--readings", file, "--quick", "--json").json["towns"][0]["level"]
        == "warning"
    )


def test_init_without_facts_marks_its_placeholders_and_never_overwrites(cli, tmp_path):
    assert "capacity_m3" in cli("init", tmp_path).out
    assert cli("check", tmp_path).status == 0
    before = (tmp_path / "site.toml").read_text()
    assert cli("init", tmp_path, *FACTS).status == 2
    assert (tmp_path / "site.toml").read_text() == before


def test_init_writes_nothing_from_impossible_facts(cli, tmp_path):
    refused = cli("init", tmp_path / "lake", "--height-m", 45, "--capacity-m3", 12)
    assert (refused.status, "12e6" in refused.err, (tmp_path / "lake").exists()) == (2, True, False)


def test_check_passes_the_plain_site_and_lists_a_bad_ones_problems(cli, tmp_path):
    assert cli("check", PLAIN, "--json").json["ok"]
    refused = cli("check", write_site(tmp_path, ("storeys", "stories")), "--json")
    assert (refused.status, "did you mean storeys?" in refused.err, '"ok": false' in refused.out) == (
        2,
        True,
        True,
    )


@pytest.mark.parametrize(("capacity_m3", "at_once"), [("2e6", True), ("600e6", False)])
def test_check_says_when_a_new_site_would_empty_a_town_at_its_first_cycle(
    cli, tmp_path, capacity_m3, at_once
):
    cli("init", tmp_path, "--height-m", 45, "--capacity-m3", capacity_m3, "--inflow-m3s", 8)
    assert ("TO LEAVE" in cli("check", tmp_path).out, (tmp_path / "data").exists()) == (at_once, False)


def test_a_dam_with_only_its_required_keys_is_assessed(cli, tmp_path):
    path = write_site(tmp_path)
    path.write_text(
        re.sub(r"(?m)^(storage|dam_volume_m3|peak_outflow_m3s|breach_duration_h) =.*$", "", path.read_text())
    )
    found = cli("assess", path, "--readings", RECORD, "--at", "2008-06-07T00:00", "--quick", "--json").json
    assert found["towns"][0]["level"] == "warning"


def test_assess_sees_nothing_after_its_time_and_stores_nothing(cli, site, tmp_path):
    header, *rows = RECORD.read_text().splitlines()
    (past := tmp_path / "past.csv").write_text("\n".join([header, *(r for r in rows if r < "2008-06-05")]))
    whole, cut = (
        cli("assess", site, "--readings", file, "--at", "2008-06-04T23:00", "--quick", "--json").json
        for file in (RECORD, past)
    )
    assert whole == cut
    times = [datetime.fromisoformat(whole["dams"][0]["overflow_time"][key]) for key in ("p05", "p50", "p95")]
    assert times[0] < datetime.fromisoformat("2008-06-07T07:08+08:00") < times[2]
    assert times == sorted(times)
    assert whole["towns"][0].keys() >= {"id", "level", "p_fcr", "t_cr", "lead_h"}
    assert not (tmp_path / "data").exists()


def test_assess_takes_many_sites_and_a_bad_one_stops_no_other(cli, tmp_path):
    east, west = (write_site(tmp_path / name, ("Tongkou River", name)) for name in ("east", "west"))
    both = cli("assess", east, west, "--readings", RECORD, "--quick", "--json").json
    assert [town["site"] for town in both["towns"]] == ["east", "east", "west", "west"]
    one = cli("assess", tmp_path / "none.toml", west, "--readings", RECORD, "--quick")
    assert (one.status, "none.toml" in one.err, "west at 2008" in one.out) == (2, True, True)


def test_run_refuses_two_rivers_with_one_id(cli, tmp_path):
    refused = cli("run", write_site(tmp_path / "a"), write_site(tmp_path / "b"))
    assert (refused.status, "give each river its own" in refused.err) == (2, True)


def test_status_says_when_nothing_is_running(cli, site):
    assert "NOT RUNNING" in cli("status", site).out
    assert [town["level"] for town in cli("status", site, "--json").json["towns"]] == ["normal", "normal"]


def test_warn_and_clear_reach_people_with_no_service_and_go_into_the_audit_log(cli, site, mail):
    assert cli("clear", site, "beichuan").status == 1
    assert cli("warn", site, "Beichuan", "--by", "Duty desk", "--reason", "cracks on the face").status == 0
    assert "cracks on the face" in mail.texts("beichuan@example.org")[0]
    assert cli("warn", site, "beichuan").status == 1
    status = cli("status", site, "--json").json
    assert (status["towns"][0]["level"], status["deliveries"][0]["unacknowledged"]) == ("warning", True)

    assert "is unseen" in cli("clear", site, "beichuan").err
    assert cli("observe", site, "stable").status == 0
    assert cli("clear", site, "beichuan", "--by", "Duty desk").status == 0
    assert "All clear" in mail.subjects("beichuan@example.org")[-1]
    entries = cli("audit", site, "--json").json["actions"]
    levels = [(entry["actor"], entry["detail"]["level"]) for entry in entries if entry["action"] == "level"]
    assert levels == [("Duty desk", "warning"), ("Duty desk", "all_clear")]


def test_an_all_clear_forced_past_an_unseen_lake_delays_no_warning(cli, site):
    cli("warn", site, "beichuan")
    assert cli("clear", site, "beichuan", "--force", "--reason", "seen from the road").status == 0
    with Store(open_site(site).data_dir) as store:
        town = store.read(load_state).town("beichuan")
    assert (town.level, town.overruled_until) == ("all_clear", None)


def test_warn_says_loudly_when_its_messages_have_not_gone(cli, site, mail):
    mail.stop()
    assert "NOT ALL MESSAGES HAVE GONE OUT" in cli("warn", site, "beichuan").err


def test_clear_sees_a_breach_that_no_cycle_has_and_needs_a_reason_to_force(cli, site):
    cli("warn", site, "beichuan")
    cli("observe", site, "breaching")
    refused = cli("clear", site, "beichuan")
    assert (refused.status, "not safe yet" in refused.err) == (1, True)
    assert cli("clear", site, "beichuan", "--force").status == 2
    assert cli("clear", site, "beichuan", "--force", "--reason", "the report was a mistake").status == 0
    (forced,) = (e for e in cli("audit", site, "--json").json["actions"] if e["action"] == "forced_clear")
    assert forced["detail"]["remark"] == "the report was a mistake"


def test_an_unknown_town_is_bad_input(cli, site):
    refused = cli("warn", site, "chengdu")
    assert (refused.status, "beichuan, mianyang" in refused.err) == (2, True)


def test_audit_answers_why_it_did_not_warn_then_and_why_it_did_later(cli, site):
    clock = SetClock(wall_clock())
    with Store(site.parent / "data") as store:
        river, times = River(open_site(site), store, clock), []
        for level_m in (690, 740.3):
            store.write(lambda tx, rows: tx.readings.add(rows), [Reading("lake-level", clock(), level_m)])
            river.cycle("schedule")
            times.append((clock() + timedelta(minutes=30)).isoformat())
            clock.advance(days=30)
    then, later = (cli("audit", site, "--at", time, "--json").json for time in times)
    assert then["cycle"]["assessment"]["dams"][0]["level_m"] == pytest.approx(690, abs=0.1)
    assert then["site"]["dams"][0]["capacity_m3"] == 231e6
    assert later["cycle"]["assessment"]["towns"][0]["level"] == "warning"
    assert "beichuan is at warning because" in cli("audit", site, "--at", times[1]).out


def test_a_backup_of_an_open_store_restores_whole(cli, site, tmp_path):
    assert cli("backup", site, tmp_path / "copy").status == 2
    with Store(tmp_path / "data"):
        cli("warn", site, "beichuan")
        assert cli("backup", site, tmp_path / "copy").status == 0
    assert cli("backup", site, tmp_path / "copy").status == 2
    shutil.rmtree(tmp_path / "data")
    (tmp_path / "data").mkdir()
    (tmp_path / "copy").rename(tmp_path / "data" / FILE_NAME)
    assert cli("status", site, "--json").json["towns"][0]["level"] == "warning"


def test_a_name_that_the_terminal_cannot_show_is_escaped(tmp_path):
    path = write_site(tmp_path, ("Tongkou River", "通口河"))
    command = [sys.executable, "-m", "daemon", "check", path]
    shown = subprocess.check_output(command, cwd=ROOT, env=os.environ | {"PYTHONIOENCODING": "ascii"})
    assert shown.startswith(rb"\u901a")


def test_a_distance_in_metres_is_refused_or_noted(cli, tmp_path):
    refused = cli("init", tmp_path / "far", "--distance-km", 5000)
    assert (refused.status, "the limit is 1,000 km" in refused.err) == (2, True)
    assert "If you meant metres" in cli("init", tmp_path / "near", "--distance-km", 800).out
    assert "If you meant metres" in cli("check", tmp_path / "near").out
    assert "If you meant metres" not in cli("check", PLAIN).out
    lower = "bed_level_m = 600\noverflow_level_m = 620\ncapacity_m3 = 5e6\ntypical_inflow_m3s = 0"
    path = write_site(tmp_path, extra=f'[[dams]]\nid = "lower"\nriver_km = 3000\n{lower}')
    assert "dams[lower].river_km: it is 3,000 km below" in cli("check", path).err


def test_a_radar_that_would_drown_or_read_upside_down_is_refused_or_noted(cli, tmp_path):
    def checked(keys, extra=""):
        return cli("check", write_site(tmp_path, ('unit = "m"', keys), extra=extra))

    assert "no gauge would see the lake fill" in checked("mount_level_m = 735").err
    staff = '[[gauges]]\nid = "staff"\ndam = "tangjiashan"\nmeasures = "level"'
    assert "under water before" in checked("mount_level_m = 735", staff).out
    assert "read as a fall" in checked('field = "Distance_cm"\ndatum_m = 700').out
    sound = checked('field = "Distance_cm"\nmount_level_m = 745')
    assert (sound.status, "lake-level" in sound.out) == (0, False)


def test_a_backup_to_a_missing_folder_makes_the_folder(cli, site, tmp_path):
    Store(tmp_path / "data").close()
    assert cli("backup", site, f"{tmp_path}/backups/").status == 0
    assert [file.suffix for file in (tmp_path / "backups").iterdir()] == [".sqlite3"]
