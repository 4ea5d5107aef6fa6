# Mosquitto, InfluxDB, Grafana and the service. docs/deployment.md says how to start it.
# There is no default password: each comes from .env, which `sh compose/passwords.sh` writes.

x-common: &common
  restart: unless-stopped
  security_opt: ["no-new-privileges:true"]
  cap_drop: [ALL]
  logging:
    driver: local

services:
  lakewarden:
    <<: *common
    build:
      context: ..
      dockerfile: deploy/Dockerfile
    # It waits for no other service: it reconnects by itself, and must warn whichever of them is down.
    init: true
    read_only: true
    tmpfs: [/tmp]
    stop_grace_period: 1m
    environment:
      MQTT_PASSWORD: ${MQTT_PASSWORD:?run compose/passwords.sh}
      INFLUX_PASSWORD: ${INFLUX_PASSWORD:?run compose/passwords.sh}
      WEB_TOKEN: ${WEB_TOKEN:?run compose/passwords.sh}
    ports: ["${PAGE_ADDRESS:-127.0.0.1}:8400:8400"]
    volumes:
      - ./site:/etc/lakewarden:ro
      - store:/var/lib/lakewarden
      - cache:/var/cache/lakewarden
    # The image has its own health check, on /healthz.

  mosquitto:
    <<: *common
    image: eclipse-mosquitto:2.0.22
    user: mosquitto
    command: [sh, /mosquitto/config/start.sh]
    environment:
      MQTT_PASSWORD: ${MQTT_PASSWORD:?run compose/passwords.sh}
      MQTT_GAUGES_PASSWORD: ${MQTT_GAUGES_PASSWORD:?run compose/passwords.sh}
      MQTT_SIRENS_PASSWORD: ${MQTT_SIRENS_PASSWORD:?run compose/passwords.sh}
    ports: ["${MQTT_ADDRESS:-127.0.0.1}:1883:1883"]
    volumes:
      - ./compose/broker:/mosquitto/config:ro
      - ./mosquitto/durable.conf:/mosquitto/conf.d/durable.conf:ro
      - broker:/mosquitto/data
    healthcheck:
      test: [CMD-SHELL, 'mosquitto_sub -h 127.0.0.1 -p 1883 -u lakewarden -P "$$MQTT_PASSWORD" -t health -E -W 5']
      interval: 30s
      timeout: 10s

  influxdb:
    <<: *common
    image: influxdb:1.11.8
    user: influxdb
    environment:
      INFLUXDB_REPORTING_DISABLED: "true"
      INFLUXDB_HTTP_AUTH_ENABLED: "true"
      INFLUXDB_HTTP_LOG_ENABLED: "false"
      INFLUXDB_DB: lakewarden
      INFLUXDB_ADMIN_USER: admin
      INFLUXDB_ADMIN_PASSWORD: ${INFLUX_ADMIN_PASSWORD:?run compose/passwords.sh}
      INFLUXDB_USER: lakewarden
      INFLUXDB_USER_PASSWORD: ${INFLUX_PASSWORD:?run compose/passwords.sh}
      INFLUXDB_READ_USER: grafana
      INFLUXDB_READ_USER_PASSWORD: ${INFLUX_READ_PASSWORD:?run compose/passwords.sh}
    volumes:
      - influxdb:/var/lib/influxdb
    healthcheck:
      test: [CMD, curl, -fsS, "http://127.0.0.1:8086/ping"]
      interval: 30s
      timeout: 10s
      start_period: 1m

  grafana:
    <<: *common
    image: grafana/grafana:12.2.1
    depends_on: [influxdb]
    environment:
      GF_SECURITY_ADMIN_PASSWORD: ${GRAFANA_PASSWORD:?run compose/passwords.sh}
      GF_ANALYTICS_REPORTING_ENABLED: "false"
      GF_ANALYTICS_CHECK_FOR_UPDATES: "false"
      GF_ANALYTICS_CHECK_FOR_PLUGIN_UPDATES: "false"
      GF_PLUGINS_PREINSTALL_DISABLED: "true"
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/dashboards/lake.json
      INFLUX_URL: http://influxdb:8086
      INFLUX_READ_PASSWORD: ${INFLUX_READ_PASSWORD:?run compose/passwords.sh}
    ports: ["${GRAFANA_ADDRESS:-127.0.0.1}:3000:3000"]
    volumes:
      - ./grafana/provisioning:/etc/grafana/provisioning:ro
      - ./grafana/dashboards:/etc/grafana/dashboards:ro
      - grafana:/var/lib/grafana
    healthcheck:
      test: [CMD, wget, -q, -O, /dev/null, "http://127.0.0.1:3000/api/health"]
      interval: 30s
      timeout: 10s
      start_period: 1m

volumes:
  store:
  cache:
  broker:
  influxdb:
  grafana:
