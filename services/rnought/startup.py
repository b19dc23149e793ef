"""A quicker start for the programs. The library leaves its caller's collector alone."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def lasting() -> Iterator[None]:
    """For imports, which make much that lasts and little garbage.

    Nothing is collected meanwhile, and later collections pass over what was made. Otherwise each
    full one would walk all of sympy, and stall a request.
    """
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()
