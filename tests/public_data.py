"""Other people's data files, which are not part of the project."""

import os
from pathlib import Path

import pytest

_BESIDE_THE_CLONE = Path(__file__).parents[2] / "shared" / "data"
FOLDER = Path(os.environ.get("PUBLIC_DATA", _BESIDE_THE_CLONE))


def public_data(name):
    """The path of `series`, `sbml` or `flusight`; the test is skipped if it is not there."""
    if not (FOLDER / name).exists():
        pytest.skip(f"needs the public data '{name}'; PUBLIC_DATA names its folder")
    return FOLDER / name
