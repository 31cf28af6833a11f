"""How the inner loops are compiled and cached."""

import functools
import hashlib
import os
import re
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core.caching import FunctionCache
from numba.core.cgutils import true_bit
from numba.extending import lower_builtin, type_callable

from hbcodec import compiling

Function = TypeVar("Function", bound=Callable[..., Any])

_ROOT = Path(__file__).parent.parent
_OWN_IMPORT = re.compile(rb"^from (hbcodec[\w.]+) import", re.MULTILINE)
# Without reference counts a call costs nothing and compiles faster, but a kernel cannot allocate:
# its caller passes every array in.
_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
# Enough to vectorise sums. The flags that assume away NaN and infinity stay off.
_REORDERING = {"reassoc", "contract", "nsz", "arcp"}

# NumPy's casts under names whose results type checkers accept as plain numbers.
int64: Callable[[Any], Any] = np.int64
float32: Callable[[Any], Any] = np.float32

compiling.watch()


def kernel(function: Function) -> Function:
    """Compile a loop that Python calls. It releases the GIL, and cannot allocate or raise."""
    return _cached(function, fastmath=False)


def vector_kernel(function: Function) -> Function:
    """Compile a `kernel` whose float arithmetic may be reordered."""
    return _cached(function, fastmath=_REORDERING)


def inline(function: Function) -> Function:
    """Compile a small step that only kernels call."""
    options: dict[str, Any] = _OPTIONS | {"forceinline": True, "no_cpython_wrapper": True}
    return cast(Function, numba.njit(**options)(function))


def top_bit(value: Any) -> int:
    """The place of the highest 1 in a positive 64-bit integer. In a kernel, one instruction."""
    return int(value).bit_length() - 1


@lower_builtin(top_bit, numba.int64)
def _lower_top_bit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    zeros = builder.ctlz(arguments[0], true_bit)
    return builder.xor(zeros, zeros.type(63))


@type_callable(top_bit)
def _type_top_bit(context: Any) -> Any:
    return lambda value: numba.int64


class _LeanCache(FunctionCache):
    def load_overload(self, signature: Any, context: Any) -> Any:
        """Skips the loading of Numba's whole library, a third of a second that no kernel needs."""
        with self._guard_against_spurious_io_errors():
            return self._load_overload(signature, context)


def _cached(function: Function, fastmath: bool | set[str]) -> Function:
    compiled = numba.njit(nogil=True, fastmath=fastmath, **_OPTIONS)(function)
    folder = _cache_folder()
    if folder is not None and compiled is not function:
        config: Any = numba.config
        users_folder = config.CACHE_DIR
        config.CACHE_DIR = str(folder / _fingerprint(function.__module__))
        try:
            compiled._cache = _LeanCache(function)
        finally:
            config.CACHE_DIR = users_folder
    return cast(Function, compiled)


@functools.cache
def _fingerprint(module: str) -> str:
    """A hash of a module and of all that it imports from this package.

    Numba looks only at the kernel's own file, and would keep code with a stale constant in it.
    """
    digest = hashlib.sha256(os.environ.get("NUMBA_BOUNDSCHECK", "").encode())
    pending, seen = [module], set()
    while pending:
        name = pending.pop()
        path = _ROOT.joinpath(*name.split(".")).with_suffix(".py")
        if name not in seen and path.is_file():
            seen.add(name)
            source = path.read_bytes()
            digest.update(source)
            pending += [found.decode() for found in _OWN_IMPORT.findall(source)]
    return digest.hexdigest()[:16]


@functools.cache
def _cache_folder() -> Path | None:
    """The first folder that is ours and writable; with none, every run compiles."""
    for folder in _cache_candidates():
        try:
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            # The cache holds code, so a folder that another user made is not to be trusted.
            if sys.platform == "win32" or folder.stat().st_uid == os.getuid():
                tempfile.TemporaryFile(dir=folder).close()
                return folder
        except OSError:
            continue
    return None


def _cache_candidates() -> Iterator[Path]:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen, "hbcodec")
    home_cache = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))
    if home_cache.is_absolute():
        yield home_cache / "hbcodec"
    try:
        user = "" if sys.platform == "win32" else os.getuid()
        yield Path(tempfile.gettempdir(), f"hbcodec-{user}")
    except OSError:
        return
