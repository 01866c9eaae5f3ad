apiVersion: 1
providers:
  - name: altod
    type: file
    options: { path: /etc/grafana/dashboards }
