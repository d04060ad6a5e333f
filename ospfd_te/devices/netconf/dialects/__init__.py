"""What each kind of router calls an OSPF cost: one file per model."""
