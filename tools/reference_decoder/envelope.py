"""The coding of energies (spec/envelope.md)."""

from dataclasses import dataclass

from .grid import Grid
from .networks import network, table
from .notation import clip, logarithm
from .range_coder import ENVELOPE, Field, RangeDecoder, unzigzag
from .refusals import require
from .warp import NoiseModel


@dataclass(frozen=True)
class Envelope:
    floor: int
    resolution: int
    index: list[list[list[int]]]  # by channel, slice and band

    def level(self, c: int, s: int, b: int) -> int:
        return self.floor + self.index[c][s][b] * self.resolution


def parse_envelope(coder: RangeDecoder, grid: Grid, models: list[NoiseModel]) -> Envelope:
    floor = 16 * (coder.read(Field.FLOOR, -63, 111) - 24)
    resolution = 16 + coder.read(Field.RESOLUTION, -15, 48)
    tops = [grid.bands - coder.read(Field.TOP, 0, grid.bands) for _ in models]
    envelope = Envelope(floor, resolution, [])
    for model, top in zip(models, tops, strict=True):
        reader = ChannelReader(coder, grid, envelope, model, top)
        for s in range(len(grid.slices)):
            reader.prepare(s)
            reader.read_slice(s)
        envelope.index.append(reader.index)
    greatest = max(max(bands) for channel in envelope.index for bands in channel)
    require(floor + resolution * greatest <= 1400, "an index stands for a level over 1400")
    return envelope


class ChannelReader:
    """Reads the indices of the channel after those that the envelope has so far."""

    def __init__(
        self, coder: RangeDecoder, grid: Grid, envelope: Envelope, model: NoiseModel, top: int
    ) -> None:
        self.coder, self.grid, self.model, self.top = coder, grid, model, top
        self.resolution = envelope.resolution
        self.other = envelope.index[-1] if envelope.index else None
        self.index = [[0] * grid.bands for _ in grid.slices]
        self.before: list[int] = []
        self.guide: list[int] = []
        self.old_guide: list[int] = []
        self.average: list[int] = []
        self.surprises: list[int] = []

    def new_guide(self, s: int, b: int) -> int:
        parent = self.grid.slices[s].parent
        if parent is None:
            return 16 * self.other[s][b] if self.other else 0
        drop = (16 * (2 * self.model.gamma[b // 4] + self.model.skew[b // 4])) // self.resolution
        return max(0, 16 * self.index[parent][b] - drop)

    def prepare(self, s: int) -> None:
        slices, bands = self.grid.slices, range(self.grid.bands)
        new = [self.new_guide(s, b) for b in bands]
        if slices[s].follows:
            self.before = [16 * index for index in self.index[s - 1]]
            self.old_guide = self.guide
        else:
            self.before = self.old_guide = new
            self.surprises = [16 for _ in bands]
        self.guide = new
        if slices[s].follows and slices[s - 1].follows:
            self.average = [
                self.average[b] + ((self.before[b] - self.average[b]) >> 2) for b in bands
            ]
        else:
            self.average = self.before

    def read_slice(self, s: int) -> None:
        this, earlier = self.grid.slices[s], self.grid.slices[s - 1]
        before, guide, average, surprises = self.before, self.guide, self.average, self.surprises
        guided = this.parent is not None or self.other is not None
        known = this.follows or guided
        below = second = change = older_change = drift = below_guide = 0
        surprise = 16
        for i, cell in enumerate(this.cells):
            if cell.first_band >= self.top:
                break
            b = cell.band
            base = before[b] if known else below
            if i == 0:
                below = second = base
            above = self.top - 1
            if i + 1 < len(this.cells):
                above = min(this.cells[i + 1].band, above)
            features = [
                change,
                older_change,
                drift,
                below - base,
                second - base,
                before[above] - base if known else 0,
                average[b] - base if this.follows else 0,
                guide[b] - self.old_guide[b],
                guide[b] - base if guided else 0,
                below_guide,
                surprise,
                surprises[b],
                min(base, 64),
                base >> 3,
                logarithm(this.size(cell)),
                2 * b,
                logarithm(this.width) - 64,
                logarithm(this.width) - logarithm(earlier.width) if this.follows else 0,
                0 if this.follows else 32,
                32 if guided else 0,
                32 if i == 0 else 0,
                self.resolution,
                8 * this.level,
                surprises[above],
                average[above] - base if this.follows else 0,
            ]
            coded, mean = self.read_index(base, features)
            value = 16 * coded
            miss = abs(value - mean)
            for m in range(cell.first_band, cell.after_band):
                self.index[s][m] = coded
                surprises[m] += (miss - surprises[m]) >> 1
            surprise += (miss - surprise) >> 2
            older_change, change = change, value - base
            drift += (change - drift) >> 2
            second, below = below, value
            below_guide = value - guide[b] if guided else 0

    def read_index(self, base: int, features: list[int]) -> tuple[int, int]:
        """An index, and the mean that was expected of it."""
        weights = table(f"{self.grid.kind}-envelope")
        shift, scale = network(weights, [clip(feature, -511, 511) for feature in features])
        mean = base + (shift >> 11)
        spread = clip(((3 * scale) >> 15) + 8, 0, 15)
        nearest = clip((mean + 8) >> 4, 0, 1023)
        lean = mean - 16 * nearest
        direction = -1 if lean < 0 and nearest > 0 else 1
        case = 3 if nearest == 0 else min(abs(lean) // 3, 2)
        rank = self.coder.count(ENVELOPE + 8 * (4 * spread + case))
        return clip(nearest + direction * unzigzag(rank), 0, 1023), mean
