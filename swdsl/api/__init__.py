"""The Python interface. Its names are importable from `swdsl`."""
