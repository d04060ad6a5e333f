"""The inverse shortest path problem: from paths to costs, as linear and integer programmes.

The unknowns are the costs of *trunks*. A trunk is all the parallel arcs from a router to one
neighbour, and its cost is the least of theirs.
"""
