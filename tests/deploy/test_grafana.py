"""Grafana itself is not run: its variables are filled in here as it would fill them in."""

import json
import re
import runpy

import pytest
import yaml

from daemon.cli import main
from daemon.sites import open_site
from tests.daemon.views.scenes import WARNING, at, river_at, site_with
from tests.servers.influx import InfluxDb
from tests.sites import PLAIN, RECORD, ROOT

GRAFANA = ROOT / "deploy" / "grafana"
DASHBOARDS = {path.stem: json.loads(path.read_text("utf-8")) for path in sorted(GRAFANA.glob("dashboards/*"))}


@pytest.fixture(scope="module")
def filled(tmp_path_factory):
    """The replay's last days, through the breach, with a gauge that stops and a wild level."""
    folder = tmp_path_factory.mktemp("grafana")
    header, *rows = RECORD.read_text().splitlines()
    ours = {gauge.id for gauge in open_site(PLAIN).gauges}
    days = [row for row in rows if "2008-06-05" < row < "2008-06-11" and row.split(",")[1] in ours]
    stuck = [f"2008-06-05T{hour:02}:30:00+08:00,outflow,-5000" for hour in range(6)]
    wild = "2008-06-06T03:17:00+08:00,lake-level,730"
    (folder / "readings.csv").write_text("\n".join([header, *days, *stuck, wild]))
    with InfluxDb(folder / "influx") as influx:
        assert (
            main(["replay", str(PLAIN), str(folder / "readings.csv"), "--quick", "--influx", influx.url]) == 0
        )
        # A replay sends nothing, so the deliveries come from a cycle of the service.
        assert river_at(WARNING, site_with(influx={"url": influx.url})).mirror.flush()
        yield influx


def fill_in(query, values):
    return re.sub(r"\$(\w+)", lambda name: values[name[1]], query)


def variables(dashboard, influx, until):
    start, end = (round(at(time).timestamp() * 1000) for time in ("06-01T00:00", until))
    values = {"timeFilter": f"time >= {start}ms and time <= {end}ms", "__interval": "1h"}
    for variable in dashboard["templating"]["list"]:
        found = [re.escape(row["value"]) for row in influx.rows(fill_in(variable["query"], values))]
        assert found, variable["name"]
        values[variable["name"]] = f"({'|'.join(found)})" if variable["multi"] else found[0]
    return values


@pytest.mark.parametrize("name", DASHBOARDS)
def test_every_query_finds_data_in_every_column(name, filled):
    dashboard = DASHBOARDS[name]
    values = variables(dashboard, filled, until="06-10T00:00")
    for panel in dashboard["panels"]:
        for target in panel["targets"]:
            rows = filled.rows(fill_in(target["query"], values))
            assert rows, panel["title"]
            columns = set(rows[0])
            assert all(any(row[column] is not None for row in rows) for column in columns), panel["title"]
            named = [override["matcher"]["options"] for override in panel["fieldConfig"]["overrides"]]
            assert columns >= {*named, *re.findall(r"\$tag_(\w+)", target.get("alias", ""))}, panel["title"]


@pytest.mark.parametrize("name", DASHBOARDS)
def test_warnings_are_annotations(name, filled):
    values = variables(DASHBOARDS[name], filled, until="06-11T00:00")
    (annotation,) = DASHBOARDS[name]["annotations"]["list"]
    texts = {row["text"] for row in filled.rows(fill_in(annotation["target"]["query"], values))}
    assert texts >= {"beichuan: warning", "beichuan: emergency"}


def test_the_forecast_panel_shows_one_cycle_in_order(filled):
    panel = next(panel for panel in DASHBOARDS["lake"]["panels"] if panel["type"] == "trend")
    values = variables(DASHBOARDS["lake"], filled, until="06-06T00:00")
    rows = sorted(filled.rows(fill_in(panel["targets"][0]["query"], values)), key=lambda row: row["lead"])
    assert len({row["time"] for row in rows}) == 1
    assert [row["hours"] for row in rows] == sorted(row["hours"] for row in rows)
    assert all(row["5%"] <= row["median"] <= row["95%"] for row in rows)


def test_the_schema_is_documented(filled):
    page = (ROOT / "docs" / "influxdb.md").read_text("utf-8")
    for measurement in (row["name"] for row in filled.rows("SHOW MEASUREMENTS")):
        fields = {row["fieldKey"] for row in filled.rows(f'SHOW FIELD KEYS FROM "{measurement}"')}
        tags = {row["tagKey"] for row in filled.rows(f'SHOW TAG KEYS FROM "{measurement}"')}
        (line,) = [line for line in page.splitlines() if line.startswith(f"| `{measurement}` |")]
        assert set(re.findall(r"`(\w+)`", line)) >= fields | tags - {"site"}


def test_the_dashboards_are_those_that_the_script_builds():
    built = runpy.run_path(str(GRAFANA / "build.py"))["files"]()
    assert {name.removesuffix(".json"): json.loads(text) for name, text in built.items()} == DASHBOARDS


def test_every_panel_reads_the_provisioned_source():
    (source,) = yaml.safe_load((GRAFANA / "provisioning/datasources/lakewarden.yaml").read_text())[
        "datasources"
    ]
    used = [panel["datasource"] for dashboard in DASHBOARDS.values() for panel in dashboard["panels"]]
    assert {(one["type"], one["uid"]) for one in used} == {(source["type"], source["uid"])}
