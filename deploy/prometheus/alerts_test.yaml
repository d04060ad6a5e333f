# promtool test rules alerts_test.yaml
rule_files: [alerts.yaml]
evaluation_interval: 1m

tests:
  - interval: 1m
    input_series:
      - series: up{job="ospfd-te"}
        values: 1x10 0x20
    alert_rule_test:
      - {alertname: OspfdTeDown, eval_time: 13m, exp_alerts: []}
      - alertname: OspfdTeDown
        eval_time: 17m
        exp_alerts:
          - exp_labels: {severity: critical, job: ospfd-te}
            exp_annotations:
              summary: The daemon does not answer. Costs stay as they are.
              runbook: docs/monitoring.md#ospfdtedown

  - interval: 1m
    input_series:
      - series: ospfd_te_last_success_timestamp_seconds
        values: 0+60x10 600x200
    alert_rule_test:
      - {alertname: OspfdTeNoSuccess, eval_time: 2h20m, exp_alerts: []}
      - alertname: OspfdTeNoSuccess
        eval_time: 2h30m
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations:
              summary: No cycle has ended without a fault for two hours, or since the daemon started.
              runbook: docs/monitoring.md#ospfdtenosuccess

  - interval: 1m
    input_series:
      - series: ospfd_te_input_age_seconds{input="traffic"}
        values: 0+60x100
    alert_rule_test:
      - {alertname: OspfdTeStaleInput, eval_time: 70m, exp_alerts: []}
      - alertname: OspfdTeStaleInput
        eval_time: 80m
        exp_alerts:
          - exp_labels: {severity: warning, input: traffic}
            exp_annotations:
              summary: The traffic input is more than an hour old.
              runbook: docs/monitoring.md#ospfdtestaleinput

  - interval: 1m
    input_series:
      - series: ospfd_te_paused
        values: 0x10 1x100
    alert_rule_test:
      - {alertname: OspfdTePaused, eval_time: 65m, exp_alerts: []}
      - alertname: OspfdTePaused
        eval_time: 75m
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations:
              summary: The daemon has been paused for an hour.
              runbook: docs/monitoring.md#ospfdtepaused

  - interval: 1m
    input_series:
      - series: ospfd_te_pushes_total{result="failed"}
        values: 0x10 1x60
    alert_rule_test:
      - {alertname: OspfdTePushFailed, eval_time: 45m, exp_alerts: []}
      - alertname: OspfdTePushFailed
        eval_time: 12m
        exp_alerts:
          - exp_labels: {severity: critical, result: failed}
            exp_annotations:
              summary: A push has ended as failed.
              runbook: docs/monitoring.md#ospfdtepushfailed

  - interval: 1m
    input_series:
      - series: ospfd_te_rollbacks_total
        values: 0x10 1x60
    alert_rule_test:
      - {alertname: OspfdTeRolledBack, eval_time: 45m, exp_alerts: []}
      - alertname: OspfdTeRolledBack
        eval_time: 12m
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations:
              summary: The daemon has rolled a push back.
              runbook: docs/monitoring.md#ospfdterolledback

  - interval: 1m
    input_series:
      - series: ospfd_te_faults_total{kind="harm"}
        values: 0x10 1x50
    alert_rule_test:
      - {alertname: OspfdTeRollbackHeld, eval_time: 9m, exp_alerts: []}
      - alertname: OspfdTeRollbackHeld
        eval_time: 12m
        exp_alerts:
          - exp_labels: {severity: critical, kind: harm}
            exp_annotations:
              summary: A push has made things worse, and the daemon is not allowed to roll it back.
              runbook: docs/monitoring.md#ospfdterollbackheld

  - interval: 1m
    input_series:
      - series: ospfd_te_faults_total{kind="disk_full"}
        values: 0x10 1x90
    alert_rule_test:
      - {alertname: OspfdTeStoreFault, eval_time: 9m, exp_alerts: []}
      - alertname: OspfdTeStoreFault
        eval_time: 12m
        exp_alerts:
          - exp_labels: {severity: critical, kind: disk_full}
            exp_annotations:
              summary: "The state cannot be kept: disk_full."
              runbook: docs/monitoring.md#ospfdtestorefault

  - interval: 1m
    input_series:
      - series: ospfd_te_faults_total{kind="search"}
        values: 0x10 1x90
    alert_rule_test:
      - {alertname: OspfdTeFault, eval_time: 9m, exp_alerts: []}
      - alertname: OspfdTeFault
        eval_time: 12m
        exp_alerts:
          - exp_labels: {severity: warning, kind: search}
            exp_annotations:
              summary: The daemon has logged a search fault.
              runbook: docs/monitoring.md#ospfdtefault

  - interval: 1m
    input_series:
      - series: ospfd_te_prediction_error_ratio
        values: 0.05x70 0.3x70
    alert_rule_test:
      - {alertname: OspfdTeModelWrong, eval_time: 80m, exp_alerts: []}
      - alertname: OspfdTeModelWrong
        eval_time: 135m
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations:
              summary: Measured loads disagree with the model, so nothing is pushed.
              runbook: docs/monitoring.md#ospfdtemodelwrong

  - interval: 1m
    input_series:
      - series: ospfd_te_plan_waiting
        values: 1x300
    alert_rule_test:
      - {alertname: OspfdTePlanWaiting, eval_time: 3h, exp_alerts: []}
      - alertname: OspfdTePlanWaiting
        eval_time: 5h
        exp_alerts:
          - exp_labels: {severity: info}
            exp_annotations:
              summary: A plan has waited four hours for approval.
              runbook: docs/monitoring.md#ospfdteplanwaiting

  - interval: 1m
    input_series:
      - series: ospfd_te_link_utilisation_ratio{router="ams",interface="et-0"}
        values: 0.9x70 1.1x70
    alert_rule_test:
      - {alertname: OspfdTeCongested, eval_time: 80m, exp_alerts: []}
      - alertname: OspfdTeCongested
        eval_time: 135m
        exp_alerts:
          - exp_labels: {severity: warning, router: ams, interface: et-0}
            exp_annotations:
              summary: ams et-0 has been above 95% for an hour.
              runbook: docs/monitoring.md#ospfdtecongested

  - interval: 1m
    input_series:
      - series: ospfd_te_max_utilisation_ratio{state="lower_bound"}
        values: 0.95x400
    alert_rule_test:
      - {alertname: OspfdTeNeedsCapacity, eval_time: 5h, exp_alerts: []}
      - alertname: OspfdTeNeedsCapacity
        eval_time: 6h10m
        exp_alerts:
          - exp_labels: {severity: info, state: lower_bound}
            exp_annotations:
              summary: No routing keeps every link under 90%.
              runbook: docs/monitoring.md#ospfdteneedscapacity

  - interval: 1m
    input_series:
      - series: ospfd_te_congestion_held
        values: 1x60
    alert_rule_test:
      - {alertname: OspfdTeCongestionHeld, eval_time: 10m, exp_alerts: []}
      - alertname: OspfdTeCongestionHeld
        eval_time: 30m
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations:
              summary: A link is above its ceiling, and the daemon is held from relieving it.
              runbook: docs/monitoring.md#ospfdtecongestionheld

  - interval: 1m
    input_series:
      - series: ospfd_te_lost_overrides_total
        values: 0x10 1x50
    alert_rule_test:
      - {alertname: OspfdTeLostOverride, eval_time: 5m, exp_alerts: []}
      - alertname: OspfdTeLostOverride
        eval_time: 15m
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations:
              summary: A router has lost costs that the daemon had set.
              runbook: docs/monitoring.md#ospfdtelostoverride

  - interval: 1m
    input_series:
      - series: ospfd_te_new_edits_total
        values: 0x10 1x50
    alert_rule_test:
      - {alertname: OspfdTeNewEdit, eval_time: 5m, exp_alerts: []}
      - alertname: OspfdTeNewEdit
        eval_time: 15m
        exp_alerts:
          - exp_labels: {severity: info}
            exp_annotations:
              summary: Someone has changed a cost, which the daemon now leaves alone.
              runbook: docs/monitoring.md#ospfdtenewedit

  - interval: 1m
    input_series:
      - series: ospfd_te_unreachable_routers
        values: 2x60
    alert_rule_test:
      - {alertname: OspfdTeUnreachable, eval_time: 20m, exp_alerts: []}
      - alertname: OspfdTeUnreachable
        eval_time: 40m
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations:
              summary: Routers do not answer logins, so their costs are locked.
              runbook: docs/monitoring.md#ospfdteunreachable

  - interval: 1m
    input_series:
      - series: ospfd_te_troubled_works
        values: 0x5 1x5
    alert_rule_test:
      - {alertname: OspfdTeMaintenance, eval_time: 4m, exp_alerts: []}
      - alertname: OspfdTeMaintenance
        eval_time: 8m
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations:
              summary: A drain is not in place, or is not lifted, when it should be.
              runbook: docs/monitoring.md#ospfdtemaintenance

  - interval: 1m
    input_series:
      - series: ospfd_te_flapping_links
        values: 1x60
    alert_rule_test:
      - {alertname: OspfdTeFlapping, eval_time: 10m, exp_alerts: []}
      - alertname: OspfdTeFlapping
        eval_time: 20m
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations:
              summary: A link keeps going down and coming up.
              runbook: docs/monitoring.md#ospfdteflapping

  - interval: 1m
    input_series:
      - series: ospfd_te_concerns{kind="stuck"}
        values: 0x10 1x60
      - series: ospfd_te_concerns{kind="paused"}
        values: 1x70
    alert_rule_test:
      - {alertname: OspfdTeStuck, eval_time: 9m, exp_alerts: []}
      - alertname: OspfdTeStuck
        eval_time: 12m
        exp_alerts:
          - exp_labels: {severity: critical, kind: stuck}
            exp_annotations:
              summary: A cycle has run for longer than schedule.stuck_after.
              runbook: docs/monitoring.md#ospfdtestuck

  - interval: 1m
    input_series:
      - series: ospfd_te_concerns{kind="cut_short"}
        values: 0x10 1x60
      - series: ospfd_te_concerns{kind="paused"}
        values: 1x70
    alert_rule_test:
      - {alertname: OspfdTeCutShort, eval_time: 29m, exp_alerts: []}
      - alertname: OspfdTeCutShort
        eval_time: 32m
        exp_alerts:
          - exp_labels: {severity: critical, kind: cut_short}
            exp_annotations:
              summary: A push was cut short, and no cycle has recovered it.
              runbook: docs/monitoring.md#ospfdtecutshort

  - interval: 1m
    input_series:
      - series: ospfd_te_concerns{kind="network_unread"}
        values: 0x10 1x60
      - series: ospfd_te_concerns{kind="paused"}
        values: 1x70
    alert_rule_test:
      - {alertname: OspfdTeNetworkUnread, eval_time: 19m, exp_alerts: []}
      - alertname: OspfdTeNetworkUnread
        eval_time: 22m
        exp_alerts:
          - exp_labels: {severity: warning, kind: network_unread}
            exp_annotations:
              summary: The daemon cannot read the network, so it would not see a failure.
              runbook: docs/monitoring.md#ospfdtenetworkunread

  - interval: 1m
    input_series:
      - series: ospfd_te_concerns{kind="input"}
        values: 0x10 1x60
      - series: ospfd_te_concerns{kind="paused"}
        values: 1x70
    alert_rule_test:
      - {alertname: OspfdTeBadInput, eval_time: 49m, exp_alerts: []}
      - alertname: OspfdTeBadInput
        eval_time: 52m
        exp_alerts:
          - exp_labels: {severity: warning, kind: input}
            exp_annotations:
              summary: The daemon's input is stale, broken or shrunken, so it relieves nothing.
              runbook: docs/monitoring.md#ospfdtebadinput

  - interval: 1m
    input_series:
      - series: ospfd_te_state_readable
        values: 1x10 0x60
    alert_rule_test:
      - {alertname: OspfdTeStateUnreadable, eval_time: 14m, exp_alerts: []}
      - alertname: OspfdTeStateUnreadable
        eval_time: 17m
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations:
              summary: The state database cannot be read, so other metrics may be old.
              runbook: docs/monitoring.md#ospfdtestateunreadable
