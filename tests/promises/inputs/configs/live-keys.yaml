mode: approve
topology: {netconf: [ams, fra], overlay: overlay.yaml, area: 0, process: "1"}
traffic:
  estimate:
    {matrices: 4, scenarios: each, timezone: Europe/Paris, seed: 3, min_coverage: 0.5, max_misfit: 0.3}
counters:
  prometheus: {url: https://prometheus.example, secret_env: EXAMPLE_QUERY_LOGIN, sent: sent_rate}
routers:
  defaults: {host: "{name}.example"}
webhook: https://chat.example/hook
