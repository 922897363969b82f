"""From a model on a grid to a checked schedule."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from swdsl.solve.driver import Result, solve

__all__ = ["Result", "solve"]


def __getattr__(name: str) -> object:
    """Loaded on first use, since a solver's process needs nothing of the compiler."""
    if name not in __all__:
        raise AttributeError(f"module 'swdsl.solve' has no attribute {name!r}")
    return getattr(import_module("swdsl.solve.driver"), name)
