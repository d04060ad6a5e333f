"""NETCONF routers on loopback, for the demo, rehearsals and tests."""
