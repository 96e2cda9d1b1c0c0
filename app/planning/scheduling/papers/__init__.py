"""The surrogate relaxation of Ben-Kheder and Yano, "Multi-Item Scheduling Problems with Overtime:
Surrogate Relaxations and Heuristics". Section numbers in this package are that paper's.
"""
