"""Bands, slices and cells (spec/bodies.md: Bands, The grid)."""

from dataclasses import dataclass

from .notation import divide_up
from .warp import Warp

HERTZ = [
    *(0, 40, 87, 143, 208, 284, 374, 479, 603, 749, 921, 1122, 1359, 1637, 1964, 2348, 2799),
    *(3330, 3953, 4686, 5547, 6558, 7747, 9144, 10786, 12715, 14982, 17646, 20000, 24000),
    *(32000, 48000),
]


@dataclass(frozen=True)
class Cell:
    low: int
    high: int
    first_band: int
    after_band: int
    band: int


@dataclass(frozen=True)
class Slice:
    width: int
    first_row: int
    cells: list[Cell]
    height: int = 1
    subband: int = 0
    level: int = 0
    depth: int = 0
    parent: int | None = None

    @property
    def follows(self) -> bool:
        return self.first_row > 0

    @property
    def rows(self) -> range:
        """Counted from the start of the subband."""
        return range(self.first_row, self.first_row + self.height)

    def size(self, cell: Cell) -> int:
        return self.height * (cell.high - cell.low)


@dataclass(frozen=True)
class Grid:
    harmonic: bool
    bands: int
    subband_rows: list[int]
    slices: list[Slice]

    @property
    def kind(self) -> str:
        """As the names of the tables have it."""
        return "harmonic" if self.harmonic else "spectral"

    @property
    def levels(self) -> int:
        return len(self.subband_rows) - 1


def band_starts(samplerate: int) -> list[int]:
    return [hertz for hertz in HERTZ if 2 * hertz < samplerate]


def count_groups(samplerate: int) -> int:
    return (len(band_starts(samplerate)) + 3) // 4


def spectral_grid(blocks: list[int], samplerate: int) -> Grid:
    starts = band_starts(samplerate)
    slices = []
    for i, width in enumerate(blocks):
        edges = [(4 * hertz * width + samplerate) // (2 * samplerate) for hertz in starts]
        slices.append(Slice(width, i, cut_cells(edges, width, harmonic=False)))
    return Grid(False, len(starts), [len(blocks)], slices)


def harmonic_grid(warp: Warp, period: int, samplerate: int) -> Grid:
    starts = band_starts(samplerate)
    edges = [max(0, 2 * divide_up(hertz * period, 16 * samplerate) - 1) for hertz in starts]
    cells = cut_cells(edges, warp.sidebands, harmonic=True)
    levels = len(warp.laguerre)
    slices: list[Slice] = []
    first_slices = []
    for j, (rows, hold) in enumerate(zip(warp.subband_rows, warp.holds, strict=True)):
        first_slices.append(len(slices))
        level = levels + 1 - j if j else 0
        depth = level if j else levels
        for first_row in range(0, rows, hold):
            height = min(hold, rows - first_row)
            parent = None
            if j:
                row = ((first_row + height // 2) * warp.subband_rows[j - 1]) // rows
                parent = first_slices[j - 1] + row // warp.holds[j - 1]
            slices.append(Slice(warp.sidebands, first_row, cells, height, j, level, depth, parent))
    return Grid(True, len(starts), warp.subband_rows, slices)


def cut_cells(edges: list[int], width: int, harmonic: bool) -> list[Cell]:
    narrowest = 1 if harmonic else 4
    starts = [(0, 0)]
    for b in range(1, len(edges)):
        if edges[b] - starts[-1][0] >= narrowest and width - edges[b] >= narrowest:
            starts.append((edges[b], b))
    ends = [*starts[1:], (width, len(edges))]
    cells = []
    for (low, first), (high, after) in zip(starts, ends, strict=True):
        band = after - 1 if harmonic and high < width else (first + after - 1) // 2
        cells.append(Cell(low, high, first, after, band))
    return cells
