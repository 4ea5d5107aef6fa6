from argparse import ArgumentTypeError

import pytest

from daemon.cli.overwriting import output_file
from daemon.views.plots import style
from tests.sites import RECORD, write_site

QUICK = ("--readings", RECORD, "--at", "2008-06-06T10:00", "--quick")


@pytest.mark.parametrize(
    "words",
    [
        "export --out",
        "report --out",
        "backtest --out",
        "backtest --plot",
        "flood --plot",
        "measures --plot",
        "explain beichuan --plot",
        "explain beichuan --xmlbif",
    ],
)
def test_no_command_destroys_another_file(cli, tmp_path, words):
    site, (command, *flags) = write_site(tmp_path), words.split()
    before = site.read_bytes()
    refused = cli(command, site, *flags, site)
    assert (refused.status, "left as it is" in refused.err, site.read_bytes()) == (2, True, before)
    assert "names a folder" in cli(command, site, *flags, f"{tmp_path}/new/").err


@pytest.mark.parametrize(
    ("command", "flags", "name"),
    [
        ("export", ("--gauge", "lake-level", "--out"), "level.csv"),
        ("report", (*QUICK, "--out"), "report.html"),
        ("explain", ("beichuan", *QUICK, "--xmlbif"), "town.xml"),
    ],
    ids=["export", "report", "network"],
)
def test_a_command_replaces_its_own_output(cli, tmp_path, command, flags, name):
    site = write_site(tmp_path)
    cli("import", site, RECORD)
    assert [cli(command, site, *flags, tmp_path / name).status for _ in range(2)] == [0, 0]


@pytest.mark.parametrize("ending", style.FORMATS)
def test_our_plot_is_told_from_another_picture(tmp_path, ending):
    path = tmp_path / f"plot.{ending}"
    style.save(style.figure(1, 1), path)
    assert output_file("plot")(str(path)) == path
    path.write_bytes(style.render(style.figure(1, 1), ending))
    with pytest.raises(ArgumentTypeError):
        output_file("plot")(str(path))
