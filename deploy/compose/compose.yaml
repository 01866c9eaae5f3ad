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
      ALTOD_MANAGE: 0.0.0.0:8443
      ALTOD_TLS_CERT: /run/secrets/cert.pem
      ALTOD_TLS_KEY: /run/secrets/key.pem
      # For "docker compose exec altod altod status" and the like.
      ALTOD_CA: /run/secrets/cert.pem
    secrets: [cert.pem, key.pem]
    ports:
      - 127.0.0.1:8181:8181
      - 127.0.0.1:8443:8443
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

secrets:
  cert.pem: { file: ./tls/cert.pem }
  key.pem: { file: ./tls/key.pem }

volumes:
  altod-state:
  prometheus-data:
  grafana-data:
