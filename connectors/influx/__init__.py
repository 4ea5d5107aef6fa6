"""InfluxDB, the copy that Grafana reads: `points` is the schema and `database` the connection."""
