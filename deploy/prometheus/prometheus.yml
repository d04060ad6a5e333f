global:
  scrape_interval: 30s
  evaluation_interval: 30s

rule_files: [alerts.yaml]

alerting:
  alertmanagers:
    - static_configs:
        - targets: ["alertmanager:9093"]

scrape_configs:
  # The alert on a daemon that is down looks for this job name.
  - job_name: ospfd-te
    static_configs:
      - targets: ["ospfd-te:9742"]
