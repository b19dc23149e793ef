"""Splitting a run of letters, such as `βSI`, into declared names."""

from dataclasses import dataclass

from rnought.model import spelling
from rnought.model.arithmetic import FUNCTIONS
from rnought.model.scope import Scope

TIME_NAME = "t"
PI_NAME = "pi"
EULER_NAME = "e"


@dataclass(frozen=True)
class Piece:
    """A name in a run: as written, as declared or built in, and its offset in the run."""

    written: str
    name: str
    offset: int


def readings(run: str, scope: Scope, following: str) -> list[tuple[Piece, ...]]:
    """Up to two ways to read the run, which stands before the character `following`.

    A run that is one name is not split. Two readings are enough to show an ambiguity.
    """
    if whole := _meanings(run, scope, following):
        return [(Piece(run, name, 0),) for name in whole[:2]]
    cuts = [index for index, character in enumerate(run) if spelling.starts_name(character)]
    cuts = [cut for cut in cuts if cut == 0 or run[cut - 1] != "_"] + [len(run)]
    reaching: dict[int, list[tuple[Piece, ...]]] = {0: [()]}
    for index, start in enumerate(cuts):
        for end in cuts[index + 1 :] if start in reaching else []:
            written = run[start:end]
            for name in _meanings(written, scope, following if end == len(run) else ""):
                ways = reaching.setdefault(end, [])
                ways += [(*way, Piece(written, name, start)) for way in reaching[start]]
                del ways[2:]
    return reaching.get(len(run), [])


def stumbling_block(run: str, scope: Scope) -> tuple[int, str]:
    """The part of an unreadable run to blame, and its offset.

    A run in plain letters is most likely one misspelt name. From a run with Greek letters, the
    known names at either end are taken off.
    """
    if run.isascii():
        return 0, run
    cuts = [cut for cut in range(1, len(run)) if spelling.starts_name(run[cut])]
    start = max((cut for cut in cuts if readings(run[:cut], scope, "")), default=0)
    ends = (cut for cut in cuts if cut > start and readings(run[cut:], scope, ""))
    return start, run[start : min(ends, default=len(run))]


def _meanings(written: str, scope: Scope, following: str) -> list[str]:
    """Declared names come first: a built-in one means nothing in a model that declares it."""
    if declared := scope.matches(written):
        return declared
    plain = spelling.plain(written)
    if plain in (PI_NAME, "π"):
        return [PI_NAME]
    is_call = plain in FUNCTIONS and following in ("(", "[", "{")
    is_exponential = plain == EULER_NAME and following == "^"
    return [plain] if plain == TIME_NAME or is_call or is_exponential else []
