"""Keeps an OSPF backbone uncongested by tuning link costs. The public API is `ospfd_te.api`."""

__version__ = "0.1.0"
