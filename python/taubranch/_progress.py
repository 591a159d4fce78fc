"""Shows how far a computation has come, and where it fell short."""

from __future__ import annotations

import shutil
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Optional, Union

Report = Optional[Callable[[str], object]]
Progress = Union[bool, Report]


@contextmanager
def reporting(progress: Progress) -> Iterator[Report]:
    """Yields the function that takes each line, or None if nobody is watching."""
    if callable(progress):
        yield progress
        return
    if progress is None:
        progress = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
    width = 0

    def show(line: str) -> None:
        nonlocal width
        line = line[:shutil.get_terminal_size().columns - 1]
        print("\r" + line.ljust(width), end="", file=sys.stderr, flush=True)
        width = len(line)

    try:
        yield show if progress else None
    finally:
        if width:
            print("\r" + " " * width + "\r", end="", file=sys.stderr, flush=True)


def warn(message: str) -> None:
    """Tells the caller of a public function that its result is not all that was asked for."""
    warnings.warn(message, RuntimeWarning, stacklevel=3)
