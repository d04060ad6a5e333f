"""Networks, traffic, snapshots and plans: frozen values, no I/O."""
