"""Machine code on disk, shared by all processes of a machine.

A file is named by a digest of all that decides its contents, starts with a digest of the rest, and
appears in one step. Whatever goes wrong with the folder only means compiling again.
"""

import hashlib
import os
import tempfile
from contextlib import suppress
from pathlib import Path

from platformdirs import user_cache_path

CAPACITY_BYTES = 128 * 2**20
_CHECKSUM_BYTES = hashlib.sha256().digest_size


def folder() -> Path:
    data = os.environ.get("RNOUGHT_DATA_DIR")
    return (Path(data) if data else user_cache_path("rnought")) / "kernels"


def key_of(*parts: str) -> str:
    return hashlib.sha256("\0".join(parts).encode()).hexdigest()


def fetch(key: str) -> bytes | None:
    """The code stored under a key, if it is there and whole."""
    try:
        path = folder() / key
        content = path.read_bytes()
    except (OSError, RuntimeError):  # the latter where there is no home folder
        return None
    checksum, code = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
    if checksum != _checksum(key, code):
        return None
    with suppress(OSError):
        path.touch()
    return code


def keep(key: str, code: bytes) -> None:
    """Store code, and drop what has gone unused the longest if the folder is then too large."""
    with suppress(OSError, RuntimeError):
        place = folder()
        place.mkdir(mode=0o700, parents=True, exist_ok=True)
        with tempfile.NamedTemporaryFile(dir=place, delete=False) as draft:
            draft.write(_checksum(key, code) + code)
        Path(draft.name).replace(place / key)
        _trim(place)


def _checksum(key: str, code: bytes) -> bytes:
    return hashlib.sha256(key.encode() + code).digest()


def _trim(place: Path) -> None:
    files = []
    for path in place.iterdir():
        with suppress(FileNotFoundError):  # another process may be trimming too
            status = path.stat()
            files.append((status.st_mtime_ns, status.st_size, path))
    total = 0
    for _, size, path in sorted(files, reverse=True):
        total += size
        if total > CAPACITY_BYTES:
            path.unlink(missing_ok=True)
