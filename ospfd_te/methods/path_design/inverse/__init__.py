"""The inverse shortest path problem: from paths to costs, as linear and integer programs.

The unknowns are the costs of *legs*. A leg is all the parallel arcs from a router to one
neighbour, and its cost is the least of theirs.
"""
