"""The solver for lots that are never split.

Listed schedules are the options of an MMKP. The schedules of an item given by demand are too many
to list, so they are generated as shortest paths.
"""
