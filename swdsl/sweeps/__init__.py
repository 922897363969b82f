"""Solving every combination of parameters, grids and data files, on one machine or many."""
