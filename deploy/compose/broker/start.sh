#!/bin/sh
# Hashes the passwords in the environment, then becomes the broker.
set -eu
umask 077
printf '%s\n' "lakewarden:$MQTT_PASSWORD" "gauges:$MQTT_GAUGES_PASSWORD" "sirens:$MQTT_SIRENS_PASSWORD" \
    > /mosquitto/data/passwords
mosquitto_passwd -U /mosquitto/data/passwords
exec mosquitto -c /mosquitto/config/mosquitto.conf
