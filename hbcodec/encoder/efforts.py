"""How hard each effort searches."""

from dataclasses import dataclass

from hbcodec.encoder.settings import Effort

CLARITY_RATES = (12, 24)  # kbit/s for one channel


@dataclass(frozen=True)
class Search:
    octaves: tuple[int, ...]  # the block sizes that are tried, over the shortest
    shifts: int  # the places within its own size at which a block may start
    rivals: tuple[tuple[int, int], ...]  # shifts and changes of gain that give blocks to try too
    # The clarity that a run needs to be tried as a harmonic packet, at each of CLARITY_RATES.
    # The more bits there are, the steadier a note must be to gain by it.
    clarities: tuple[float, float]
    refinements: int  # of the period marks
    depths: tuple[int, ...]  # of the HBWT that are tried, against the usual one
    laguerre: tuple[int, ...]  # the parameters that are tried where the user has left it open


SEARCHES: dict[Effort, Search] = {
    "fast": Search((0, 2, 4, 5, 6, 8), 1, (), (0.95, 1.1), 1, (0,), ()),
    "normal": Search((0, 2, 3, 4, 5, 6, 7, 8), 1, (), (0.85, 0.99), 1, (0,), ()),
    "best": Search(
        (0, 1, 2, 3, 4, 5, 6, 7, 8),
        2,
        ((1, 0), (4, 0), (2, -48)),
        (0.6, 0.8),
        3,
        (0, -1, 1),
        (-1, 1),
    ),
}
