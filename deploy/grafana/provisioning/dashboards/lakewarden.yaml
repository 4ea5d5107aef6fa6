apiVersion: 1
providers:
  - name: Lakewarden
    folder: Lakewarden
    type: file
    options:
      path: /etc/grafana/dashboards
