"""Analysis, simulation and sweeps of compartmental epidemic models.

The names here are the public interface. Subpackages are internal, and may change.
"""

from typing import TYPE_CHECKING, Any

from rnought.errors import ComputeError, InputError, RnoughtError

if TYPE_CHECKING:
    from rnought.library import EpidemicModel, Result, RnoughtWarning, load, run

__all__ = [
    "ComputeError",
    "EpidemicModel",
    "InputError",
    "Result",
    "RnoughtError",
    "RnoughtWarning",
    "load",
    "run",
]


def __getattr__(name: str) -> Any:
    """The library takes a second to import, which `rnought --help` and a worker need not pay."""
    if name in __all__:
        from rnought import library

        return getattr(library, name)
    raise AttributeError(f"module 'rnought' has no attribute '{name}'")


def __dir__() -> list[str]:
    return __all__
