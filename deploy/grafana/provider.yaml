apiVersion: 1
providers:
  - {name: ospfd-te, type: file, options: {path: /etc/grafana/dashboards}}
