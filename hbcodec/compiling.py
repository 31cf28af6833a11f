"""Lets a program tell its user why the first run is slow."""

from collections.abc import Callable

notice: Callable[[], None] | None = None  # called once, before the first kernel is compiled


def watch() -> None:
    """Listen to Numba, which reports a compilation only when its cache has no answer."""
    from numba.core import event

    class Listener(event.Listener):
        def on_start(self, _event: event.Event) -> None:
            global notice
            due, notice = notice, None
            if due:
                due()

        def on_end(self, _event: event.Event) -> None:
            pass

    event.register("numba:compile", Listener())
