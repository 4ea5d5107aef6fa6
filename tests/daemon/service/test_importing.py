"""Imports beside the real process."""

from datetime import UTC, datetime, timedelta

from connectors.store import Store, imports
from decision.types.readings import Reading
from tests.daemon.service.rig import AT_CREST, RESIDENT, Daemon
from tests.servers.process import until
from tests.sites import RECORD


def test_a_running_service_ends_a_killed_import_and_warns_of_today_but_not_of_history(lake, cli, monkeypatch):
    start = datetime(2007, 1, 1, tzinfo=UTC)
    older = [Reading("outflow", start + timedelta(hours=n), 90.0 + n) for n in range(20)]
    with Daemon(lake) as daemon:
        daemon.ready()
        assert cli("import", lake.path, RECORD).status == 0
        before = len(lake.stored("outflow"))
        monkeypatch.setattr(imports, "PIECE", 10)
        with Store(lake.folder / "data") as store:
            store.write(lambda tx: tx.imports.commit(*imports.split(older)))  # as far as a killed import came
        until(lambda: len(lake.stored("outflow")) == before + 20, "the rest of the import")
        until(lambda: any("import" in cycle.cause for cycle in lake.cycles()), "a cycle on all of it", 120)
        assert lake.level() in ("normal", "watch") and not lake.mail.texts(RESIDENT)

        now, today = datetime.now(UTC), lake.folder / "today.csv"
        rows = (f"{now - timedelta(minutes=5 * n)},{m}\n" for n, m in enumerate(reversed(AT_CREST)))
        today.write_text("time,level\n" + "".join(rows))
        assert cli("import", lake.path, today, "--gauge", "lake-level").status == 0
        lake.email(RESIDENT, "FLOOD WARNING")
