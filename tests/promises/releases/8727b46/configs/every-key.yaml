# Keys that exclude one of these are in other-keys.yaml and live-keys.yaml.
format: 1
mode: auto
state_dir: memory
metrics_file: metrics.prom
topology: {files: [topology.yaml], drain_cost: 5000}
traffic:
  prometheus:
    url: https://prometheus.example:9090
    timeout: 20
    username: reader
    secret_file: placeholder
    tenant: backbone
    ca_file: placeholder
    cert_file: placeholder
    key_file: placeholder
    range: 2d
    step: 30m
    multiplier: 8
    names: {ams.example: ams}
    query: flow_rate
    source_label: src
    target_label: dst
counters:
  prometheus:
    url: https://prometheus.example:9090
    timeout: 20
    username: reader
    secret_file: placeholder
    tenant: backbone
    ca_file: placeholder
    cert_file: placeholder
    key_file: placeholder
    range: 1h
    step: 300
    multiplier: 8
    names: {fra.example: fra}
    sent: sent_rate
    received: received_rate
    router_label: device
    interface_label: ifName
    edge_interfaces: "xe-.*"
routers:
  parallel: 4
  defaults: &access
    host: "{name}.backbone.example"
    port: 8300
    username: tuner
    key_file: placeholder
    agent: true
    password_file: placeholder
    known_hosts: known_hosts
    ssh_config: placeholder
    jump: tuner@jump.example:2222
    timeout: 20
    dialect: junos
    area: 1
    instance: 7
    vrf: core
    confirmed_commit: false
    save: false
  hosts:
    fra: *access
plan:
  ceiling: 0.85
  max_changes: 5
  max_steps: 12
  symmetric: true
  min_cost: 2
  max_cost: 900
  max_paths: 4
  single_path: true
  max_stretch: 1.5
  latency_bounds: [{source: ams, target: vie, ms: 20}]
  keep_lfa: true
  paths: [[ams, fra, vie]]
  scenarios: time-of-day
  timezone: Europe/Paris
  scale: 1.1
  growth: 0.2
  failures: srlgs
  red_threshold: 0.95
  objective: fortz-thorup
  aggregate: mean
  delivery: absolute
  method: anneal
  from_scratch: false
  seconds: 20
  evaluations: 5000
  workers: 3
  seed: 7
  scheduler: tcp://dask.example:8786
  valid_hours: 12
schedule: {every: 10m, timezone: Europe/Paris, poll: 90s, settle: 180, stuck_after: 1h30m}
policy:
  threshold: 0.7
  min_gain: 0.1
  hold_down: 45m
  max_pushes_per_day: 2
  keep_changes: 12h
  return_after: 3d
  freezes:
    - {name: office, from: "08:00", until: "18:00", days: [mon, fri], timezone: Europe/Paris}
  max_failures: 5
  max_input_age: 1h
  max_shrink: 0.2
  max_traffic_drop: 0.4
  max_silent: 0.1
push:
  confirm_timeout: 400
  lsa_timeout: 20
  settle: 5
  poll: 2
  assume_unreported_costs: true
  health:
    query: loss > 0
    prometheus:
      url: https://prometheus.example:9090
      timeout: 20
      username: reader
      secret_file: placeholder
      tenant: backbone
      ca_file: placeholder
      cert_file: placeholder
      key_file: placeholder
self_check: {max_error: 0.2, judge_after: 20m, max_worsening: 0.1}
history: {window: 2d, retention: 10d, max_megabytes: 100, min_free_megabytes: 10}
http: {listen: "[::1]:9743"}
log: {format: json, level: warning}
webhook: {url: https://chat.example/hook, events: [failure], timeout: 5}
