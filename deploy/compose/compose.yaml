# altod, Prometheus and Grafana on one machine. docs/deployment.md has the commands.
x-confined: &confined
  restart: unless-stopped
  cap_drop: [ALL]
  security_opt: ['no-new-privileges:true']

services:
  altod:
    <<: *confined
    build: { context: ../.., dockerfile: deploy/Dockerfile }
    read_only: true
    environment:
      ALTOD_ADMIN_PASSWORD: ${ALTOD_ADMIN_PASSWORD:?choose a password for the user admin of altod}
      ALTOD_ALTO_BIND: 0.0.0.0:8181
      # Plain HTTP, for this machine and these containers alone. Before you publish the port on another address,
      # replace the second line with ALTOD_TLS_CERT and ALTOD_TLS_KEY.
      ALTOD_MANAGE: 0.0.0.0:8080
      ALTOD_BEHIND_TLS_PROXY: 'true'
    ports:
      - 127.0.0.1:8181:8181
      - 127.0.0.1:8080:8080
    volumes:
      - ${SITE_DIR:-../../examples/abilene}:/etc/altod:ro
      - altod-state:/var/lib/altod

  prometheus:
    <<: *confined
    image: prom/prometheus:v3.5.0
    ports:
      - 127.0.0.1:9090:9090
    volumes:
      - ./prometheus.yml:/etc/prometheus/prometheus.yml:ro
      - ../prometheus/altod-alerts.yml:/etc/prometheus/altod-alerts.yml:ro
      - prometheus-data:/prometheus

  grafana:
    <<: *confined
    image: grafana/grafana:12.1.0
    environment:
      GF_SECURITY_ADMIN_PASSWORD: ${GRAFANA_ADMIN_PASSWORD:?choose a password for the user admin of Grafana}
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/dashboards/altod.json
      GF_ANALYTICS_REPORTING_ENABLED: 'false'
    ports:
      - 127.0.0.1:3000:3000
    volumes:
      - ./grafana-datasource.yml:/etc/grafana/provisioning/datasources/altod.yml:ro
      - ./grafana-dashboards.yml:/etc/grafana/provisioning/dashboards/altod.yml:ro
      - ../grafana:/etc/grafana/dashboards:ro
      - grafana-data:/var/lib/grafana

volumes:
  altod-state:
  prometheus-data:
  grafana-data:
