"""Files, routers, Prometheus and estimation: out comes a snapshot."""
