topology: {command: show-database --json, directory: ., timeout: 2m}
traffic:
  files: [traffic.csv]
  window: 3d
  pmacct: {sampling_rate: 1000, bin: 5m, timezone: Europe/Paris, max_unplaced: 0.1}
counters: {files: counters.csv}
routers:
  defaults: {host: "{name}.example", password_env: EXAMPLE_ROUTER_LOGIN}
schedule: {cron: "*/20 6-22 * * 1-5"}
policy: {return_after: null}
push:
  health:
    prometheus: {url: https://prometheus.example, secret_env: EXAMPLE_QUERY_LOGIN}
    query: loss > 0
http: {listen: null}
log:
webhook: {url_file: placeholder}
