"""InfluxDB 1.x and VictoriaMetrics, and reading back what they hold."""

import json

import requests

from tests.servers.process import Process, free_port, program, until

SETTINGS = """
reporting-enabled = false
bind-address = "127.0.0.1:{backup_port}"
[meta]
dir = "{folder}/meta"
[data]
dir = "{folder}/data"
wal-dir = "{folder}/wal"
query-log-enabled = false
[monitor]
store-enabled = false
[http]
bind-address = "127.0.0.1:{port}"
log-enabled = false
auth-enabled = {auth}
"""


class InfluxDb(Process):
    def __init__(self, folder, admin=None):
        """With `admin`, a (name, password), the server asks for passwords."""
        folder.mkdir(parents=True, exist_ok=True)
        port, settings = free_port(), folder / "influxdb.conf"
        auth = "true" if admin else "false"
        settings.write_text(SETTINGS.format(folder=folder, port=port, backup_port=free_port(), auth=auth))
        super().__init__([program("influxd", "influxdb"), "-config", settings], folder / "log", port)
        self.url, self.admin = f"http://127.0.0.1:{port}", admin

    def __enter__(self):
        self.start()
        if self.admin:
            self.rows("CREATE USER {} WITH PASSWORD '{}' WITH ALL PRIVILEGES".format(*self.admin))
        return self

    def rows(self, statement, database="lakewarden"):
        """Each row of the answer with its tags. Times are in milliseconds."""
        form = {"db": database, "q": statement, "epoch": "ms"}
        answer = requests.post(f"{self.url}/query", data=form, auth=self.admin, timeout=60)
        assert answer.ok, f"{statement}: {answer.text}"
        (result,) = answer.json()["results"]
        assert "error" not in result, f"{statement}: {result}"
        return [
            series.get("tags", {}) | dict(zip(series["columns"], values, strict=True))
            for series in result.get("series", ())
            for values in series.get("values", ())
        ]


class VictoriaMetrics(Process):
    def __init__(self, folder):
        folder.mkdir(parents=True, exist_ok=True)
        port = free_port()
        flags = [
            f"-httpListenAddr=127.0.0.1:{port}",
            f"-storageDataPath={folder}/data",
            "-retentionPeriod=100y",
        ]
        super().__init__([program("victoria-metrics", "victoria-metrics"), *flags], folder / "log", port)
        self.url = f"http://127.0.0.1:{port}"

    def samples(self, selector):
        """The (milliseconds, value) pairs of the series that match, once there are any."""

        def export():
            requests.get(f"{self.url}/internal/force_flush", timeout=60).raise_for_status()
            query = {"match[]": selector, "start": "1"}
            return requests.get(f"{self.url}/api/v1/export", params=query, timeout=60).text

        blocks = [json.loads(line) for line in until(export, selector).splitlines()]
        return sorted(pair for one in blocks for pair in zip(one["timestamps"], one["values"], strict=True))
