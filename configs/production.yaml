# yaml-language-server: $schema=config.schema.json
#
# For systemd/ospfd-te.service, as /etc/ospfd-te/config.yaml.
# From schedule on, values are the defaults unless a comment says otherwise.
format: 1

# Review dry runs first, then move to approve, and then to auto. SIGHUP reloads this file.
mode: dry-run
state_dir: /var/lib/ospfd-te

# What the network is built of. The routers say what is up, and what each cost is now.
topology: topology.yaml

traffic:
  prometheus:
    url: https://prometheus.example:9090
    query: 8 * sum by (source, target) (rate(flow_bytes_total[5m]))

# Optional. With measured loads, the daemon checks its model and the effect of each push.
counters:
  prometheus:
    url: https://prometheus.example:9090
    sent: 8 * rate(ifHCOutOctets[5m])
    router_label: instance
    interface_label: ifName

routers:
  defaults:
    host: "{name}.backbone.example"
    username: ospfd-te
    key_file: router-key
    known_hosts: known_hosts
  hosts:
    fra: {host: fra-re0.backbone.example}

# The options of `ospfd-te plan`.
plan:
  max_changes: 6
  seconds: 30
  timezone: Europe/Amsterdam
  protect: all          # no plan may harm a single link, shared-risk or router failure
  # These paths stay as they are given, while everything else is optimised.
  paths:
    - [ams, fra, vie]

schedule:
  every: 15m            # or cron: "*/15 * * * *", with timezone
  poll: 1m              # looks for a change of topology, or an approval
  settle: 2m            # the quiet that a changed topology needs before it is planned for

policy:
  threshold: 0.8        # nothing changes while every link is below this
  min_gain: 0.05
  hold_down: 30m
  max_pushes_per_day: 4
  keep_changes: 24h     # a changed cost stays this long, unless the topology changes
  return_after: 7d      # back to the original costs, once they would have done for this long
  max_input_age: 30m
  freezes:              # none by default
    - {name: weekend, from: fri 17:00, until: mon 08:00, timezone: Europe/Amsterdam}
    - {name: year end, from: 2027-12-20, until: 2028-01-03, timezone: Europe/Amsterdam}

self_check:
  max_error: 0.15
  judge_after: 10m      # longer than the range of the counters' rate(), plus a scrape

history:
  window: 7d
  retention: 30d
  audit_retention: 400d

http:
  listen: 127.0.0.1:9742

log:
  format: text          # or json

# None by default.
webhook:
  url: https://chat.example/hooks/noc
  events: [plan, push, failure]
