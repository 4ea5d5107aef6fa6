"""Which of a table's columns and rows belong to which of the site's gauges."""

from array import array
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from config import InputError, Site
from config.gauges import Gauge
from connectors.files import words
from connectors.files.choosing import Choice, Quantity, by_name, by_quantity, numeric_columns
from connectors.files.gauge_units import dimensions_taken
from connectors.files.headings import Column
from connectors.files.options import FileOptions
from connectors.files.read_log import ReadLog, quoted
from connectors.files.tables import Table
from connectors.files.timing import TimeColumns, TimedRows

_SIZES = {"area": words.AREA, "volume": words.VOLUME}
_CALLED = {"level": words.LEVEL, "inflow": words.INFLOW, "outflow": words.OUTFLOW} | _SIZES
_CALLED |= {"rainfall": words.RAIN}


def with_gauge_column(site: Site, table: Table) -> Table:
    """A column full of the gauges' names is the column `gauge`, whatever its heading."""
    if table.labels(words.GAUGE):
        return table
    names = {words.squash(gauge.id) for gauge in site.gauges if not gauge.id.isdigit()}
    for index in range(len(table.columns)):
        if sum(words.squash(text) in names for text in table.sampled(index)) > len(table.sample) / 2:
            return replace(
                table, columns=(*table.columns[:index], Column("gauge"), *table.columns[index + 1 :])
            )
    return table


def plan_columns(
    site: Site,
    tables: list[tuple[Table, TimeColumns]],
    gauge: Gauge | None,
    options: FileOptions,
    read_log: ReadLog,
) -> Sequence[tuple[Gauge | None, Choice]]:
    """The columns to read, each with its gauge; with none where the rows name their own."""
    if gauge is None and not any(table.labels(words.GAUGE) for table, _ in tables):
        wide = [
            found for table, when in tables if (found := _by_heading(site, table, when, options, read_log))
        ]
        if len(wide) == 1:
            return wide[0]
        if len(site.gauges) != 1:
            known = ", ".join(each.id for each in site.gauges) or "none; add one to the site file"
            raise InputError(f"it has no column 'gauge'; give --gauge with one of: {known}")
        gauge = site.gauges[0]
    if gauge is None:
        tables = [(table, when) for table, when in tables if table.labels(words.GAUGE)]
    if options.column is not None:
        return [(gauge, by_name(tables, options.column))]
    return [(gauge, by_quantity(tables, _quantity(gauge, options)))]


def _by_heading(
    site: Site, table: Table, when: TimeColumns, options: FileOptions, read_log: ReadLog
) -> list[tuple[Gauge, Choice]]:
    """Columns named as gauges. Beside them, "level" is that of the site's only level gauge."""
    choices = [Choice(table, when, index) for index in range(len(table.columns)) if index not in when.indices]
    if options.column is not None:
        choices = [choice for choice in choices if choice.index in table.find(options.column)]
    owners = {c.index: find_gauge(site, c.column.name) or find_gauge(site, c.column.stem) for c in choices}
    if not any(owners.values()):
        return []
    for choice in numeric_columns(table, when) if options.column is None else ():
        if owners[choice.index] is None:
            fitting = [each for each in site.gauges if choice.column.stem in _CALLED.get(each.measures, ())]
            if len(fitting) == 1 and fitting[0] not in owners.values():
                owners[choice.index] = fitting[0]
            else:
                read_log.notes.append(
                    f"The column {quoted(choice.name)} is named as no gauge, and was not read."
                )
    found = [(gauge, choice) for choice in choices if (gauge := owners[choice.index])]
    return found if len({gauge.id for gauge, _ in found}) == len(found) else []


def _quantity(gauge: Gauge | None, options: FileOptions) -> Quantity:
    if gauge is None:
        return Quantity(words.VALUE, ())
    flows = words.FLOW | words.INFLOW | words.OUTFLOW
    dimensions = () if options.unit else dimensions_taken(gauge)
    names = words.VALUE | {words.squash(gauge.id)}
    if gauge.measures == "rainfall":
        others = flows | words.HEIGHT | words.AREA | words.VOLUME
        return Quantity(names, dimensions, others, called=words.RAIN_IN_NAME)
    if size := _SIZES.get(gauge.measures):
        return Quantity(names, dimensions, (flows | words.HEIGHT | words.AREA | words.VOLUME) - size, size)
    opposite = {"inflow": words.OUTFLOW, "outflow": words.INFLOW}.get(gauge.measures, frozenset())
    unlike = flows if gauge.stored_unit != "m3/s" else opposite if gauge.rating else opposite | words.LEVEL
    like = (flows if gauge.stored_unit == "m3/s" else frozenset()) | (
        words.HEIGHT if "length" in gauge.dimensions else frozenset()
    )
    return Quantity(names, dimensions, unlike, like)


def find_gauge(site: Site, name: str) -> Gauge | None:
    found = [gauge for gauge in site.gauges if gauge.id == name] or [
        gauge for gauge in site.gauges if words.squash(gauge.id) == words.squash(name)
    ]
    return found[0] if len(found) == 1 else None


def no_gauge(site: Site, name: str) -> str:
    known = ", ".join(gauge.id for gauge in site.gauges) or "none"
    return f"there is no gauge {quoted(name)}; the site has: {known}"


def gauges_rows(
    site: Site, choice: Choice, rows: TimedRows, owner: Gauge | None, read_log: ReadLog
) -> dict[str, Sequence[int]]:
    """The positions of each gauge's rows."""
    names = next(
        (rows.cells[index] for index in choice.table.labels(words.GAUGE) if index != choice.index), []
    )
    gauges = {name: find_gauge(site, name) for name in dict.fromkeys(names)}
    if owner is None and not names:
        raise InputError("that column names the gauges; give --column with the column of values")
    if owner and not any(gauges.values()):  # the file knows nothing of this site
        return {owner.id: range(len(rows.lines))}
    members: dict[str, array[int]] = defaultdict(lambda: array("q"))
    for position, name in enumerate(names):
        gauge = gauges[name]
        if owner and gauge is not owner:
            read_log.skip("another gauge", rows.lines[position])
        elif gauge is None:
            read_log.fault(rows.lines[position], no_gauge(site, name))
        else:
            members[gauge.id].append(position)
    if owner and not members:
        some = ", ".join(map(quoted, list(gauges)[:10]))
        raise InputError(f"no row is of the gauge {owner.id}; it has: {some}")
    return dict(members)
