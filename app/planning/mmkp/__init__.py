"""The multiple-choice multidimensional knapsack, which models both promising and scheduling."""
