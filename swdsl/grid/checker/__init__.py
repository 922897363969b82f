"""Whether a model fits a grid, what `--round` moves, and what holds on the grid only."""
