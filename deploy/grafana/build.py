"""Writes the files in dashboards/. After a change here, run `python deploy/grafana/build.py`."""

import json
from pathlib import Path
from typing import Any

Json = dict[str, Any]

SOURCE = {"type": "influxdb", "uid": "lakewarden"}
SITE = '"site" =~ /^$site$/ AND $timeFilter'
DAM = f'"dam"::tag =~ /^$dam$/ AND {SITE}'
TOWN = f'"town" =~ /^$town$/ AND {SITE}'
NEWEST = "ORDER BY time DESC LIMIT 1"
FLOW = "suffix: m³/s"
METRES = "suffix: m"  # Grafana's own metres turn into kilometres, and its hours into days and weeks
HOURS = "suffix: h"

LEVELS = {
    "all_clear": ("All clear", "blue"),
    "normal": ("Normal", "green"),
    "watch": ("Watch", "yellow"),
    "warning": ("WARNING", "orange"),
    "emergency": ("EMERGENCY", "red"),
}
BREACH_STATES = {
    "0": ("None seen", "green"),
    "1": ("SUSPECTED: look at the dam", "red"),
    "2": ("CONFIRMED", "dark-red"),
}
GAUGE_STATES = {
    "good": ("Good", "green"),
    "waiting": ("Waiting", "blue"),
    "doubtful": ("Doubtful", "yellow"),
    "stuck": ("Stuck", "orange"),
    "silent": ("Silent", "red"),
}


def panel(kind: str, title: str, size: tuple[int, int], *queries: tuple[str, str], **defaults: Any) -> Json:
    """Each query is (InfluxQL, the name of its series); without a name it gives a table."""
    targets = [
        {"refId": "ABCD"[number], "datasource": SOURCE, "rawQuery": True, "query": query}
        | ({"resultFormat": "time_series", "alias": alias} if alias else {"resultFormat": "table"})
        for number, (query, alias) in enumerate(queries)
    ]
    return {
        "type": kind,
        "title": title,
        "datasource": SOURCE,
        "gridPos": {"w": size[0], "h": size[1]},
        "targets": targets,
        "fieldConfig": {"defaults": defaults, "overrides": []},
    }


def steps(base: str, *rising: tuple[float, str]) -> Json:
    colours = [{"value": value, "color": colour} for value, colour in ((None, base), *rising)]
    return {"mode": "absolute", "steps": colours}


def words(names: dict[str, tuple[str, str]]) -> list[Json]:
    options = {value: {"text": text, "color": colour} for value, (text, colour) in names.items()}
    return [{"type": "value", "options": options}]


def stat(title: str, query: str, unit: str, thresholds: Json) -> Json:
    """The newest point alone, so that a value that is no longer known does not linger."""
    made = panel("stat", title, (6, 4), (f"{query} {NEWEST}", "$col"), unit=unit, thresholds=thresholds)
    return made | {
        "options": {"graphMode": "none", "reduceOptions": {"calcs": ["last"], "fields": "/^now$/"}}
    }


def lines(
    title: str,
    unit: str,
    *queries: tuple[str, str],
    limits: Json | None = None,
    dots: bool = False,
    log: bool = False,
) -> Json:
    custom: Json = {"lineWidth": 2, "showPoints": "always" if dots else "never"}
    if log:
        custom["scaleDistribution"] = {"type": "log", "log": 10}
    if limits is None:
        return panel("timeseries", title, (12, 8), *queries, unit=unit, custom=custom)
    marked = custom | {"thresholdsStyle": {"mode": "dashed"}}
    return panel("timeseries", title, (12, 8), *queries, unit=unit, custom=marked, thresholds=limits)


def ahead(title: str, unit: str, fields: str) -> Json:
    """The newest forecast in the time range, against the hours ahead."""
    query = f'SELECT "hours", {fields} FROM "forecast" WHERE {DAM} GROUP BY "lead" {NEWEST}'
    made = panel("trend", title, (12, 8), (query, ""), unit=unit, custom={"lineWidth": 2})
    made["fieldConfig"]["overrides"] = [unit_of("hours", HOURS)]
    return made | {
        "options": {"xField": "hours"},
        "transformations": [sort_by("hours"), without("Time", "lead")],
    }


def table(title: str, query: str, *order: str, **units: str) -> Json:
    made = panel("table", title, (24, 7), (query, ""), mappings=words(LEVELS))
    made["fieldConfig"]["overrides"] = [unit_of(name, unit) for name, unit in units.items()]
    return made | {"transformations": [sort_by(name) for name in order]}


def unit_of(field: str, unit: str) -> Json:
    return {"matcher": {"id": "byName", "options": field}, "properties": [{"id": "unit", "value": unit}]}


def sort_by(field: str) -> Json:
    return {"id": "sortBy", "options": {"sort": [{"field": field}]}}


def without(*fields: str) -> Json:
    return {"id": "organize", "options": {"excludeByName": dict.fromkeys(fields, True)}}


def variable(name: str, measurement: str, many: bool = False) -> Json:
    within = "" if name == "site" else ' WHERE "site" =~ /^$site$/'
    return {
        "type": "query",
        "name": name,
        "label": name.title(),
        "datasource": SOURCE,
        "query": f'SHOW TAG VALUES FROM "{measurement}" WITH KEY = "{name}"{within}',
        "refresh": 1,
        "sort": 1,
        "multi": many,
        "includeAll": many,
    }


def annotations() -> Json:
    name, query = "Warnings and other changes of level", f'SELECT "text" FROM "level_change" WHERE {SITE}'
    target = {
        "query": query,
        "textColumn": "text",
        "fromAnnotations": True,
        "queryType": "tags",
        "name": name,
    }
    return {
        "list": [{"name": name, "enable": True, "iconColor": "red", "datasource": SOURCE, "target": target}]
    }


def dashboard(name: str, title: str, variables: list[Json], *panels: Json) -> Json:
    x = y = 0
    for number, one in enumerate(panels, 1):
        one["id"] = number
        one["gridPos"] |= {"x": x, "y": y}
        x = (x + one["gridPos"]["w"]) % 24
        y += 0 if x else one["gridPos"]["h"]
    return {
        "uid": f"lakewarden-{name}",
        "title": title,
        "tags": ["lakewarden"],
        "schemaVersion": 39,
        "refresh": "1m",
        "graphTooltip": 1,
        "time": {"from": "now-7d", "to": "now"},
        "links": [{"type": "dashboards", "tags": ["lakewarden"], "includeVars": True, "keepTime": True}],
        "templating": {"list": [variable("site", "cycle"), *variables]},
        "annotations": annotations(),
        "panels": list(panels),
    }


def lake() -> Json:
    def of_lake(fields: str) -> str:
        return f'SELECT {fields} FROM "lake" WHERE {DAM}'

    def readings(measures: str) -> tuple[str, str]:
        where = f'"measures" =~ /^({measures})$/ AND "quality" < 4 AND {DAM}'
        return f'SELECT "value" FROM "reading" WHERE {where} GROUP BY "gauge"', "$tag_gauge"

    def band(mean: str, sd: str) -> str:
        return f'"{mean}" - 1.645 * "{sd}" AS "5%", "{mean}" + 1.645 * "{sd}" AS "95%"'

    soon = steps("red", (24, "orange"), (72, "green"))
    likely = steps("green", (0.01, "orange"), (0.5, "red"))
    breach = stat("Breach", of_lake('"breach_code" AS "now"'), "none", steps("green", (1, "red")))
    breach["fieldConfig"]["defaults"]["mappings"] = words(BREACH_STATES)
    breach["options"]["colorMode"] = "background"
    doubted = f'"measures" = \'level\' AND "quality" >= 3 AND "quality" <= 4 AND {DAM}'
    return dashboard(
        "lake",
        "Lake",
        [variable("dam", "lake")],
        breach,
        stat(
            "Chance of a breach now",
            of_lake('"p_breach" AS "now"'),
            "percentunit",
            steps("green", (0.001, "red")),
        ),
        stat("Implied outflow", of_lake('"outflow_m3s" AS "now", "level_m"'), FLOW, steps("blue")),
        stat("A breach from", of_lake('"breach_m3s" AS "now", "level_m"'), FLOW, steps("text")),
        stat("Overflow in (median)", of_lake('"overflow_p50_h" AS "now", "level_m"'), HOURS, soon),
        stat("Chance of failure in 24 h", of_lake('"p_f_24h" AS "now"'), "percentunit", likely),
        stat(
            "Below the crest",
            of_lake('"overflow_level_m" - "level_m" AS "now"'),
            METRES,
            steps("red", (1, "orange"), (5, "green")),
        ),
        stat("Net inflow", of_lake('"net_inflow_m3s" AS "now"'), FLOW, steps("blue")),
        lines(
            "Level",
            METRES,
            (of_lake('"level_m" AS "estimate", "overflow_level_m" AS "crest"'), "$col"),
            readings("level"),
            (of_lake(band("level_m", "level_sd_m")), "$col"),
        ),
        ahead(
            "Level forecast, by hours ahead",
            METRES,
            '"level_p05_m" AS "5%", "level_p50_m" AS "median", "level_p95_m" AS "95%",'
            ' "overflow_level_m" AS "crest"',
        ),
        lines(
            "Time to overflow, as each cycle saw it",
            HOURS,
            (
                of_lake('"overflow_p05_h" AS "5%", "overflow_p50_h" AS "median", "overflow_p95_h" AS "95%"'),
                "$col",
            ),
            limits=soon,
        ),
        ahead("Chance of failure, by hours ahead", "percentunit", '"p_f" AS "P_f"'),
        lines(
            "Volume",
            "suffix: million m³",
            (of_lake('"volume_m3" / 1000000 AS "volume", "capacity_m3" / 1000000 AS "capacity"'), "$col"),
        ),
        lines("Inflow and outflow", FLOW, readings("inflow|outflow"), dots=True),
        lines(
            "Estimated inflow",
            FLOW,
            (of_lake(f'"inflow_m3s" AS "inflow", {band("inflow_m3s", "inflow_sd_m3s")}'), "$col"),
        ),
        lines(
            "Implied outflow, against a breach",
            FLOW,
            (of_lake(f'"outflow_m3s" AS "outflow", {band("outflow_m3s", "outflow_sd_m3s")}'), "$col"),
            (of_lake('"breach_m3s"'), "a breach"),
        ),
        table(
            "Level readings that were doubted, and why",
            f'SELECT "gauge", "value", "note" FROM "reading" WHERE {doubted} ORDER BY time DESC LIMIT 100',
            value=METRES,
        ),
    )


def towns() -> Json:
    def by_town(fields: str) -> str:
        return f'SELECT {fields} FROM "town" WHERE {TOWN} GROUP BY "town"'

    rungs = f'FROM "rung" WHERE {TOWN} GROUP BY "town", "weighs", "lead"'
    peaks = f'FROM "peak" WHERE {TOWN} GROUP BY "town", "number"'
    return dashboard(
        "towns",
        "Towns and cascade",
        [variable("town", "town", many=True)],
        panel(
            "state-timeline",
            "Breach, every dam",
            (24, 4),
            (f'SELECT "breach_code" FROM "lake" WHERE {SITE} GROUP BY "dam"', "$tag_dam"),
            mappings=words(BREACH_STATES),
            color={"mode": "fixed"},
        ),
        panel("state-timeline", "Level", (24, 6), (by_town('"level"'), "$tag_town"), mappings=words(LEVELS)),
        table(
            "Now",
            by_town('"level", "reason", "phase", "p_fcr", "t_cr_ms" AS "t_cr", "lead_h", "rung_h", "people"')
            + f" {NEWEST}",
            p_fcr="percentunit",
            t_cr="dateTimeAsIso",
            lead_h=HOURS,
            rung_h=HOURS,
        ),
        lines(
            "Chance of failure within each rung's time, against its critical chance",
            "percentunit",
            (
                f'SELECT "p_f" AS "P_f", "p_critical" AS "critical" {rungs}',
                "$tag_town $tag_lead $tag_weighs $col",
            ),
            log=True,
        ),
        lines(
            "Time until the warning is due",
            HOURS,
            (by_town('"warn_in_h"'), "$tag_town"),
            limits=steps("red", (0, "orange"), (72, "green")),
        ),
        lines("Expected peaks", FLOW, (f'SELECT "discharge_m3s" {peaks}', "$tag_town peak $tag_number")),
        lines(
            "Chance of failure in 24 h, every dam",
            "percentunit",
            (f'SELECT "p_f_24h" FROM "lake" WHERE {SITE} GROUP BY "dam"', "$tag_dam"),
        ),
        table(
            "The ladder, each rung as last weighed",
            f'SELECT "p_critical", "p_f", "window_h", "warn_in_h", "decides" {rungs} {NEWEST}',
            p_critical="percentunit",
            p_f="percentunit",
            window_h=HOURS,
            warn_in_h=HOURS,
            decides="bool_yes_no",
        ),
        table(
            "Peaks, each as last expected",
            f'SELECT "dam", "arrival_h", "discharge_m3s", "depth_m", "passed" {peaks} {NEWEST}',
            arrival_h=HOURS,
            discharge_m3s=FLOW,
            depth_m=METRES,
            passed="bool_yes_no",
        ),
        table(
            "Loss against warning time, if the dam fails (in the site's currency)",
            'SELECT "position", "cost", "damage", "life_loss", "deaths", "evacuated"'
            f' FROM "loss" WHERE {TOWN} GROUP BY "town", "warning" {NEWEST}',
            "position",
            "town",
            evacuated="percentunit",
            **dict.fromkeys(("cost", "damage", "life_loss", "deaths"), "short"),
        ),
    )


def health() -> Json:
    def of_cycle(fields: str) -> str:
        return f'SELECT {fields} FROM "cycle" WHERE {SITE}'

    def by_gauge(field: str) -> tuple[str, str]:
        return f'SELECT "{field}" FROM "gauge" WHERE {SITE} GROUP BY "gauge"', "$tag_gauge"

    slow = steps("green", (10, "orange"), (60, "red"))
    last = stat("Last cycle", of_cycle('"duration_s"'), "dateTimeFromNow", steps("text"))
    last["options"]["reduceOptions"]["fields"] = "/^Time$/"
    quality = f'SELECT count("quality") FROM "reading" WHERE {SITE} GROUP BY time($__interval), "gauge"'
    sent = f'FROM "delivery" WHERE {SITE} GROUP BY time($__interval), "channel", "state" fill(none)'
    by_state = "$tag_channel $tag_state"
    return dashboard(
        "health",
        "System health",
        [],
        last,
        stat("Cycle took", of_cycle('"duration_s" AS "now"'), "s", slow),
        stat("Troubles", of_cycle('"troubles" AS "now"'), "none", steps("green", (1, "orange"))),
        stat("Urgent troubles", of_cycle('"urgent_troubles" AS "now"'), "none", steps("green", (1, "red"))),
        panel("state-timeline", "Gauges", (24, 6), by_gauge("status"), mappings=words(GAUGE_STATES)),
        lines("Age of the newest reading", HOURS, by_gauge("age_h")),
        lines("Readings stored", "none", (quality, "$tag_gauge"), dots=True),
        lines("Cycle time", "s", (of_cycle('"duration_s"'), "cycle"), limits=slow),
        lines("Troubles over time", "none", (of_cycle('"troubles", "urgent_troubles"'), "$col")),
        lines("Deliveries", "none", (f'SELECT count("delay_s") {sent}', by_state), dots=True),
        lines("Longest delay since the notice", "s", (f'SELECT max("delay_s") {sent}', by_state), dots=True),
        table(
            "Troubles, each when last seen",
            f'SELECT "text", "urgent" FROM "trouble" WHERE {SITE} GROUP BY "code", "subject" {NEWEST}',
            urgent="bool_yes_no",
        ),
        table(
            "What operators were told",
            f'SELECT "ended", "code", "subject" FROM "notice" WHERE {SITE} ORDER BY time DESC LIMIT 100',
            ended="bool_yes_no",
        ),
    )


def files() -> dict[str, str]:
    return {f"{make.__name__}.json": json.dumps(make(), indent=1) + "\n" for make in (lake, towns, health)}


if __name__ == "__main__":
    for name, text in files().items():
        (Path(__file__).parent / "dashboards" / name).write_text(text, encoding="utf-8")
