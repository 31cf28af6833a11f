"""Which parts of a sound to render."""

from collections.abc import Collection
from dataclasses import dataclass

from hbcodec.format.packets import Gains


@dataclass(frozen=True)
class Selection:
    """Gains on the three parts, and what to keep of harmonic packets. None keeps all.

    Level 0 is the scaling subband and level 1 the finest details. Sidebands 2k - 1 and 2k belong
    to harmonic k. A subband is a pair (level, sideband). A coefficient must pass all three.
    """

    gains: Gains = Gains()  # noqa: RUF009 (a tuple is immutable)
    levels: Collection[int] | None = None
    sidebands: Collection[int] | None = None
    subbands: Collection[tuple[int, int]] | None = None
