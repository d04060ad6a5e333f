"""The routers: how to reach each one, and what they say now."""
