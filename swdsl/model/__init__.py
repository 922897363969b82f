"""Syntax tree to Model: what the user said, with names resolved, loops unrolled and data read."""
