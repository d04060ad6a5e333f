"""OSPF link-state databases, as routers print them, and the network that they describe."""
