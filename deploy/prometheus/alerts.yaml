# Each alert has an entry in the runbook. The times suit a cycle every 15 minutes.
groups:
  - name: ospfd-te
    rules:
      - alert: OspfdTeDown
        expr: up{job="ospfd-te"} == 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: The daemon does not answer. Costs stay as they are.
          runbook: docs/monitoring.md#ospfdtedown

      - alert: OspfdTeNoSuccess
        expr: time() - ospfd_te_last_success_timestamp_seconds > 7200
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: No cycle has ended without a fault for two hours, or since the daemon started.
          runbook: docs/monitoring.md#ospfdtenosuccess

      - alert: OspfdTeStaleInput
        expr: ospfd_te_input_age_seconds > 3600
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "The {{ $labels.input }} input is more than an hour old."
          runbook: docs/monitoring.md#ospfdtestaleinput

      - alert: OspfdTePaused
        expr: ospfd_te_paused == 1
        for: 1h
        labels: {severity: warning}
        annotations:
          summary: The daemon has been paused for an hour.
          runbook: docs/monitoring.md#ospfdtepaused

      - alert: OspfdTePushFailed
        expr: increase(ospfd_te_pushes_total{result=~"failed|stuck|unsettled"}[30m]) > 0
        labels: {severity: critical}
        annotations:
          summary: "A push has ended as {{ $labels.result }}."
          runbook: docs/monitoring.md#ospfdtepushfailed

      - alert: OspfdTeRolledBack
        expr: increase(ospfd_te_rollbacks_total[30m]) > 0
        labels: {severity: warning}
        annotations:
          summary: The daemon has rolled a push back.
          runbook: docs/monitoring.md#ospfdterolledback

      - alert: OspfdTeRollbackHeld
        expr: increase(ospfd_te_faults_total{kind="harm"}[30m]) > 0
        labels: {severity: critical}
        annotations:
          summary: A push has made things worse, and the daemon is not allowed to roll it back.
          runbook: docs/monitoring.md#ospfdterollbackheld

      - alert: OspfdTeStoreFault
        expr: increase(ospfd_te_faults_total{kind=~"disk_full|corrupt_database|database"}[1h]) > 0
        labels: {severity: critical}
        annotations:
          summary: "The state cannot be kept: {{ $labels.kind }}."
          runbook: docs/monitoring.md#ospfdtestorefault

      - alert: OspfdTeFault
        expr: increase(ospfd_te_faults_total{kind=~"search|config|webhook|internal"}[1h]) > 0
        labels: {severity: warning}
        annotations:
          summary: "The daemon has logged a {{ $labels.kind }} fault."
          runbook: docs/monitoring.md#ospfdtefault

      - alert: OspfdTeModelWrong
        expr: ospfd_te_prediction_error_ratio > 0.15
        for: 1h
        labels: {severity: warning}
        annotations:
          summary: Measured loads disagree with the model, so nothing is pushed.
          runbook: docs/monitoring.md#ospfdtemodelwrong

      - alert: OspfdTePlanWaiting
        expr: ospfd_te_plan_waiting == 1
        for: 4h
        labels: {severity: info}
        annotations:
          summary: A plan has waited four hours for approval.
          runbook: docs/monitoring.md#ospfdteplanwaiting

      - alert: OspfdTeCongested
        expr: ospfd_te_link_utilisation_ratio > 0.95
        for: 1h
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.router }} {{ $labels.interface }} has been above 95% for an hour."
          runbook: docs/monitoring.md#ospfdtecongested

      - alert: OspfdTeNeedsCapacity
        expr: ospfd_te_max_utilisation_ratio{state="lower_bound"} > 0.9
        for: 6h
        labels: {severity: info}
        annotations:
          summary: No routing keeps every link under 90%.
          runbook: docs/monitoring.md#ospfdteneedscapacity

      - alert: OspfdTeCongestionHeld
        expr: ospfd_te_congestion_held == 1
        for: 20m
        labels: {severity: critical}
        annotations:
          summary: A link is above its ceiling, and the daemon is held from relieving it.
          runbook: docs/monitoring.md#ospfdtecongestionheld

      - alert: OspfdTeLostOverride
        expr: increase(ospfd_te_lost_overrides_total[30m]) > 0
        labels: {severity: warning}
        annotations:
          summary: A router has lost costs that the daemon had set.
          runbook: docs/monitoring.md#ospfdtelostoverride

      - alert: OspfdTeNewEdit
        expr: increase(ospfd_te_new_edits_total[30m]) > 0
        labels: {severity: info}
        annotations:
          summary: Someone has changed a cost, which the daemon now leaves alone.
          runbook: docs/monitoring.md#ospfdtenewedit

      - alert: OspfdTeUnreachable
        expr: ospfd_te_unreachable_routers > 0
        for: 30m
        labels: {severity: warning}
        annotations:
          summary: Routers do not answer logins, so their costs are locked.
          runbook: docs/monitoring.md#ospfdteunreachable

      - alert: OspfdTeMaintenance
        expr: ospfd_te_troubled_works > 0
        labels: {severity: warning}
        annotations:
          summary: A drain is not in place, or is not lifted, when it should be.
          runbook: docs/monitoring.md#ospfdtemaintenance

      - alert: OspfdTeFlapping
        expr: ospfd_te_flapping_links > 0
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: A link keeps going down and coming up.
          runbook: docs/monitoring.md#ospfdteflapping

      - alert: OspfdTeStuck
        expr: ospfd_te_concerns{kind="stuck"} > 0
        labels: {severity: critical}
        annotations:
          summary: A cycle has run for longer than schedule.stuck_after.
          runbook: docs/monitoring.md#ospfdtestuck

      - alert: OspfdTeCutShort
        expr: ospfd_te_concerns{kind="cut_short"} > 0
        for: 20m
        labels: {severity: critical}
        annotations:
          summary: A push was cut short, and no cycle has recovered it.
          runbook: docs/monitoring.md#ospfdtecutshort

      - alert: OspfdTeNetworkUnread
        expr: ospfd_te_concerns{kind="network_unread"} > 0
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: The daemon cannot read the network, so it would not see a failure.
          runbook: docs/monitoring.md#ospfdtenetworkunread

      - alert: OspfdTeBadInput
        expr: ospfd_te_concerns{kind="input"} > 0
        for: 40m
        labels: {severity: warning}
        annotations:
          summary: The daemon's input is stale, broken or shrunken, so it relieves nothing.
          runbook: docs/monitoring.md#ospfdtebadinput

      - alert: OspfdTeStateUnreadable
        expr: ospfd_te_state_readable == 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: The state database cannot be read, so other metrics may be old.
          runbook: docs/monitoring.md#ospfdtestateunreadable
