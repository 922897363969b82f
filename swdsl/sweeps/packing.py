"""Values as bytes for a worker."""

import cloudpickle

from swdsl.diagnostics import error


def pack(value: object) -> bytes:
    """Functions from a script or a notebook travel by value, since a worker cannot import them."""
    try:
        return cloudpickle.dumps(value)
    except Exception as failure:
        help = "a function must not hold open files, connections or locks"
        raise error("type", f"a value cannot be sent to the workers: {failure}", help=help) from None
