"""How a process of the command line starts and ends."""

import contextlib
import gc
import os
import signal
import sys
from types import FrameType
from typing import NoReturn

SIGPIPE = getattr(signal, "SIGPIPE", 13)
_TRIM_THRESHOLD, _MMAP_THRESHOLD = -1, -3  # mallopt's names for them
_STOP_SIGNALS = [
    getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)
]


class Stopped(BaseException):
    """A signal has asked for the end. On its way up it removes partial outputs."""

    def __init__(self, number: int) -> None:
        super().__init__(number)
        self.number = number


def prepare() -> None:
    """Set the process up. This must come before NumPy is imported."""
    # The codec has threads of its own, and BLAS's would only spin beside them.
    for variable in ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "OMP_NUM_THREADS"):
        os.environ.setdefault(variable, "1")
    for number in _STOP_SIGNALS:
        if signal.getsignal(number) is not signal.SIG_IGN:  # as nohup leaves SIGHUP
            signal.signal(number, _stop)
    # Imports make a few hundred thousand objects and no garbage.
    gc.set_threshold(200_000)
    # A thread that comes back from a kernel should not wait long for the interpreter.
    sys.setswitchinterval(0.0005)
    _keep_freed_memory()


def _keep_freed_memory() -> None:
    """glibc would hand each large array back to the system, and fault the next one in again."""
    import ctypes

    if sys.platform == "linux" and (tune := getattr(ctypes.CDLL(None), "mallopt", None)):
        tune(_MMAP_THRESHOLD, 16 << 20)
        tune(_TRIM_THRESHOLD, 64 << 20)


def leave(status: int) -> NoReturn:
    """Exit without the collector's last walk over every object."""
    gc.freeze()
    sys.exit(status)


def die(number: int) -> NoReturn:
    """End by the signal itself, so that a shell's loop stops too."""
    if sys.platform != "win32":
        with contextlib.suppress(OSError):
            signal.signal(number, signal.SIG_DFL)
            signal.raise_signal(number)
    os._exit(128 + number)


def _stop(number: int, _frame: FrameType | None) -> None:
    raise Stopped(number)
