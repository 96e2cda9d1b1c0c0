"""The solver for lots that may be split: capacitated lot sizing with setup times.

Once the setups are chosen, the best quantities are a generalised network flow. So the search
changes setups, and a dual simplex on that network prices each change.
"""
