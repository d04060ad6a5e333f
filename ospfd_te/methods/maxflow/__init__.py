"""The most that ECMP can carry to one target (Giroire, Pérennes and Tahiri).

A *configuration* says which arcs are next hops towards the target. It decides the flow, and with
one target any configuration without a loop has costs, unless locks or the range are in the way.
"""
