#!/bin/sh
# Writes .env in the current folder, with a random value for every secret of compose.yaml.
set -eu
if [ -e .env ]; then
    echo ".env exists and was left as it is: InfluxDB and Grafana keep the passwords of their first start." >&2
    exit 1
fi
umask 077
for name in WEB_TOKEN GRAFANA_PASSWORD MQTT_PASSWORD MQTT_GAUGES_PASSWORD MQTT_SIRENS_PASSWORD \
    INFLUX_ADMIN_PASSWORD INFLUX_PASSWORD INFLUX_READ_PASSWORD; do
    echo "$name=$(od -An -N16 -tx1 /dev/urandom | tr -d ' \n')"
done > .env
# It names the volumes. Debian 12's docker-compose cannot read it from compose.yaml.
echo COMPOSE_PROJECT_NAME=lakewarden >> .env
