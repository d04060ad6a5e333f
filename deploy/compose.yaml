# The daemon, Prometheus, Alertmanager and Grafana, each published on loopback only.
# OSPFD_TE_CONFIG_DIR holds config.yaml (start from configs/container.yaml) and the files it names.
name: ospfd-te

services:
  ospfd-te:
    image: localhost/ospfd-te
    build:
      context: ..
      dockerfile: deploy/Containerfile
    container_name: ospfd-te
    init: true
    restart: unless-stopped
    # Long enough to finish an open step, or to undo it.
    stop_grace_period: 11m
    read_only: true
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    tmpfs: [/tmp]
    ports: ["127.0.0.1:9742:9742"]
    volumes:
      - ${OSPFD_TE_CONFIG_DIR:?name the directory that holds config.yaml}:/etc/ospfd-te:ro
      - state:/var/lib/ospfd-te
      - cache:/var/cache/ospfd-te
    healthcheck:
      # One string, because podman-compose 1.0 misquotes a list.
      test: python -c "from urllib.request import urlopen; urlopen('http://127.0.0.1:9742/healthz')"
      interval: 1m

  prometheus:
    image: docker.io/prom/prometheus:v2.53.0
    restart: unless-stopped
    ports: ["127.0.0.1:9090:9090"]
    volumes:
      - ./prometheus:/etc/prometheus:ro
      - prometheus:/prometheus

  alertmanager:
    image: docker.io/prom/alertmanager:v0.27.0
    restart: unless-stopped
    command:
      - --config.file=/etc/alertmanager/alertmanager.yml
      - --storage.path=/alertmanager
      - --cluster.listen-address=
    ports: ["127.0.0.1:9093:9093"]
    volumes:
      - ./alertmanager:/etc/alertmanager:ro
      - alertmanager:/alertmanager

  grafana:
    image: docker.io/grafana/grafana:11.1.0
    restart: unless-stopped
    environment:
      GF_SECURITY_ADMIN_PASSWORD: ${GRAFANA_PASSWORD:?choose a password for Grafana's admin}
    ports: ["127.0.0.1:3000:3000"]
    volumes:
      - ./grafana/datasource.yaml:/etc/grafana/provisioning/datasources/prometheus.yaml:ro
      - ./grafana/provider.yaml:/etc/grafana/provisioning/dashboards/ospfd-te.yaml:ro
      - ./grafana/dashboard.json:/etc/grafana/dashboards/ospfd-te.json:ro
      - grafana:/var/lib/grafana

volumes:
  state:
  cache:
  prometheus:
  alertmanager:
  grafana:
