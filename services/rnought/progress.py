"""The progress bar of the command and the client."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from tqdm import tqdm

_LAYOUT = "{percentage:3.0f}% |{bar:40}| {elapsed}"
_QUIET_SECONDS = 0.5


def is_watched() -> bool:
    """Whether standard error goes to a person: a terminal or a notebook."""
    return "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())


@contextmanager
def progress_bar(shown: bool) -> Iterator[Callable[[float], None]]:
    """A function that takes the share done. Quick work shows no bar, and none is left behind."""
    with tqdm(
        total=1,
        bar_format=_LAYOUT,
        leave=False,
        delay=_QUIET_SECONDS,
        miniters=0,
        disable=not shown,
    ) as bar:

        def show(share: float) -> None:
            bar.update(share - bar.n)

        yield show
