"""Data files and clock time."""
