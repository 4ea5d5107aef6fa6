"""One running site: its cycles, operators' actions, flood ensembles and the copy in InfluxDB."""
