"""Branch and cut over a pool that lists every pattern which a better solution could use."""
