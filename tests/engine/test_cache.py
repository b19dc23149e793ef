import os
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from rnought.engine import methods
from rnought.engine.kernel import cache, machine
from rnought.engine.kernel.running import compile_kernel
from tests.engine.trials import model_of, readings, seir


def decay():
    """Runs as a new process would."""
    compile_kernel.cache_clear()
    assert readings(model_of({"X": "-X"}, {"X": 1}), 1, "final(X)") == pytest.approx([np.exp(-1)])


@pytest.fixture(autouse=True)
def empty_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("RNOUGHT_DATA_DIR", str(tmp_path))


@pytest.fixture
def compilations(monkeypatch):
    texts, translate = [], machine._translate
    monkeypatch.setattr(
        machine, "_translate", lambda text, *rest: texts.append(text) or translate(text, *rest)
    )
    return texts


def test_another_process_has_compiled_for_this_one(compilations):
    code = "from tests.engine.trials import *; run(seir(), 9, 'peak(I)', 'I', 'integral(S*I)')"
    environment = os.environ | {"PYTHONHASHSEED": "7"}
    subprocess.run(
        [sys.executable, "-c", code], check=True, env=environment, cwd=Path(__file__).parents[2]
    )
    compile_kernel.cache_clear()
    assert readings(seir(), 9, "peak(I)", "I", "integral(S*I)")[0] > 1e-6
    assert not compilations


def test_code_for_another_processor_is_not_used(compilations, monkeypatch):
    decay()
    generic = replace(methods.kernel_target(), cpu="generic")
    monkeypatch.setattr(methods, "kernel_target", lambda: generic)
    decay()
    assert len(compilations) == 2


@pytest.mark.parametrize("damage", [lambda _: b"", lambda old: old[:-9], lambda old: old[::-1]])
def test_a_damaged_file_is_replaced(damage, compilations):
    decay()
    (path,) = cache.folder().iterdir()
    path.write_bytes(damage(path.read_bytes()))
    decay()
    decay()
    assert len(compilations) == 2


def test_a_folder_that_cannot_be_made_only_costs_time(compilations):
    cache.folder().write_text("a file is in the way")
    decay()
    decay()
    assert len(compilations) == 2


def test_the_least_recently_used_code_makes_room(monkeypatch):
    monkeypatch.setattr(cache, "CAPACITY_BYTES", 2500)
    for age, key in enumerate(["used", "unused"]):
        cache.keep(key, bytes(1000))
        os.utime(cache.folder() / key, (age, age))
    cache.fetch("used")
    cache.keep("new", bytes(1000))
    assert sorted(path.name for path in cache.folder().iterdir()) == ["new", "used"]
