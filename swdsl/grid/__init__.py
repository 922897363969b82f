"""Form to the grid-indexed IR."""
