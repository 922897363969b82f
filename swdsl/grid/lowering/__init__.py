"""A form and a grid to the grid-indexed IR. `lower` is the way in."""
