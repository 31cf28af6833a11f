"""A progress bar on a terminal, and nothing anywhere else."""

import contextlib
import sys
import time
from typing import Any

import click

from hbcodec.cli import messages

_PAUSE_SECONDS = 0.1  # between two drawings


class Bar(contextlib.ExitStack):
    """Appears after `patience` seconds, so that quick work draws nothing, and leaves no trace."""

    def __init__(self, label: str, *, counting: bool = False, patience: float = 0) -> None:
        super().__init__()
        self._label = label
        self._counting = counting
        self._due = time.monotonic() + patience if messages.is_watched() else None
        self._bar: Any = None

    def show(self, done: int, total: int | None) -> None:
        if self._due is None or not total or time.monotonic() < self._due:
            return
        self._due = time.monotonic() + _PAUSE_SECONDS
        if self._bar is None:
            self._bar = click.progressbar(
                length=total,
                label=self._label,
                show_pos=self._counting,
                show_percent=True,
                file=sys.stderr,
            )
            self._bar.__enter__()
            self.callback(click.echo, f"{messages.ERASE_LINE}\x1b[?25h", nl=False, err=True)
        self._bar.update(done - self._bar.pos)
