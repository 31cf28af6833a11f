"""What the command line says: single lines, safe for a terminal."""

import contextlib
import sys

import click

ERASE_LINE = "\r\x1b[K"

_quiet = False


def set_quiet(quiet: bool) -> None:
    global _quiet
    _quiet = quiet


def is_quiet() -> bool:
    return _quiet


def is_watched() -> bool:
    """Whether progress may be drawn."""
    return not _quiet and sys.stderr is not None and sys.stderr.isatty()


def printable(text: str) -> str:
    """`text` with its control characters spelled out, so that it cannot steer a terminal."""
    return "".join(
        letter if letter.isprintable() else letter.encode("unicode_escape").decode()
        for letter in text
    )


def say(text: str) -> None:
    """Report progress or a result on standard error, unless --quiet was given."""
    if not _quiet:
        _print(text)


def say_compiling() -> None:
    say("hbcodec: compiling for this machine; later runs start at once")


def warn(text: str) -> None:
    """Report a loss. --quiet does not hide it."""
    _print(f"hbcodec: warning: {text}")


def complain(text: str) -> None:
    """Report a failure."""
    _print(f"hbcodec: {text}")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def _print(line: str) -> None:
    # Losing the messages' reader is no reason to lose the work.
    with contextlib.suppress(OSError):
        if sys.stderr is not None:
            # A progress bar may stand on the line. One write keeps several processes' lines whole.
            erase = ERASE_LINE if is_watched() else ""
            click.echo(f"{erase}{printable(line)}", err=True)
