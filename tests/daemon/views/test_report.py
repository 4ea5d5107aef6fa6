import base64
import re

from tests.daemon.views.scenes import WARNING, record, river_at
from tests.sites import ROOT, write_site


def readings_file(folder):
    rows = [f"{one.time.isoformat()},{one.gauge},{one.value}" for one in record()]
    (folder / "readings.csv").write_text("\n".join(["time,gauge,value", *rows]))


def test_a_report_from_a_file_sees_no_later_reading_and_makes_no_store(cli, tmp_path, monkeypatch):
    write_site(tmp_path, extra='[forecast]\nmodel = "ar2"')
    readings_file(tmp_path)
    monkeypatch.chdir(tmp_path)
    manual = (ROOT / "docs" / "status-page.md").read_text("utf-8")
    done = cli(*re.search(r"^lakewarden (report .*--readings.*)", manual, re.MULTILINE)[1].split())
    assert (done.status, done.out) == (0, "")
    report = (tmp_path / "report.html").read_text("utf-8")
    assert "Beichuan must leave" in report and "739.7 m" in report and "OUT OF DATE" not in report
    assert "Nothing to acknowledge" not in report  # nobody was asked
    level = base64.b64decode(re.search(r"base64,([^\"]+)", report)[1]).decode()
    assert "Measured" in level and "Crest 740.4 m" in level
    assert not (tmp_path / "data").exists()


def test_a_report_from_a_store_that_has_stopped_says_so(cli, tmp_path):
    river_at(WARNING, folder=tmp_path / "data").store.close()
    done = cli("report", write_site(tmp_path))
    assert done.status == 0 and "OUT OF DATE" in done.out and "Beichuan must leave now" in done.out


def test_a_report_that_cannot_be_made_names_the_cure(cli, tmp_path):
    site = write_site(tmp_path)
    for words, cure in [
        ((), "--readings"),
        (("--at", "2008-06-06T18:00"), "--readings"),
        (("--out", tmp_path / "report.pdf"), ".html"),
    ]:
        done = cli("report", site, *words)
        assert done.status == 2 and cure in done.err
