"""How hard each effort searches."""

from dataclasses import dataclass

from hbcodec.encoder.settings import Effort


@dataclass(frozen=True)
class Search:
    octaves: tuple[int, ...]  # the block sizes that are tried, over the shortest
    shifts: int  # the places within its own size at which a block may start
    least_clarity: float  # of a run that is tried as a harmonic packet
    refinements: int  # of the period marks
    levels: tuple[int, ...]  # the depths of the HBWT that are tried, against the usual one


SEARCHES: dict[Effort, Search] = {
    "fast": Search((0, 2, 4, 6, 8), 1, 2.0, 1, (0,)),
    "normal": Search((0, 1, 2, 3, 4, 5, 6, 7, 8), 1, 0.85, 2, (0,)),
    "best": Search((0, 1, 2, 3, 4, 5, 6, 7, 8), 4, 0.6, 3, (0, -1, 1)),
}
