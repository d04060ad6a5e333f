# Critical alerts go to the pager, and the rest to the NOC's queue. Replace both addresses, or use
# another of Alertmanager's receivers, such as email_configs, slack_configs or pagerduty_configs.
route:
  receiver: noc
  # One message lists all the links or inputs that an alert is about.
  group_by: [alertname, instance]
  repeat_interval: 12h
  routes:
    - matchers: [severity = critical]
      receiver: pager
      repeat_interval: 1h

receivers:
  - name: pager
    webhook_configs:
      - url: https://pager.example/alerts
  - name: noc
    webhook_configs:
      - url: https://noc.example/alerts
