# Grafana fills in the variables from its environment.
apiVersion: 1
datasources:
  - name: Lakewarden
    uid: lakewarden
    type: influxdb
    access: proxy
    url: $INFLUX_URL
    user: grafana
    isDefault: true
    jsonData:
      dbName: lakewarden
      httpMode: GET
    secureJsonData:
      password: $INFLUX_READ_PASSWORD
