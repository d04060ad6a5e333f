"""The driver for FRR: vtysh over SSH."""
