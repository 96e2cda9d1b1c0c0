"""The heuristics of the papers: `greedy`, `backjump` and `ateam`.

- Salman, Kalagnanam and Murthy, "Cooperative Strategies for Solving the Bicriteria Sparse Multiple
  Knapsack Problem", describe the constructors, the improvers and the A-team. Their *items* are our
  pieces, and their *knapsacks* are our slabs.
- Kalagnanam, Dawande, Trumbo and Lee, "Inventory Matching Problems in the Steel Industry", describe
  the fixed split of orders into pieces, and backjumping. Their *colours* are our routes.

These methods refuse the rules that the papers lack: see `schema/methods.py`.
"""
