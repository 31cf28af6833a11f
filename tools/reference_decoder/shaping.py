"""Rotations, and the steps that the envelope sets (spec/bodies.md: Rotations to the end)."""

from dataclasses import dataclass
from itertools import accumulate, product

from .envelope import Envelope
from .grid import Grid, Slice
from .notation import clip
from .range_coder import Field, RangeDecoder
from .refusals import require

LEAKS = [4096, 139, 107, 89, 75, 65, 57, 50, 44, 39, 35, 31, 27, 24, 21, 18, 16]


@dataclass(frozen=True)
class Rotation:
    first: int
    second: int
    angles: list[int]


@dataclass(frozen=True)
class Shaping:
    gain: int
    exponent: int
    spread_up: int
    spread_down: int
    offsets: list[int]
    boosts: list[int]
    noise: list[int]
    coded_noise: int
    seed: int
    modelled: int

    def is_modelled(self, this: Slice) -> bool:
        return 1 <= this.level <= self.modelled


def parse_rotations(coder: RangeDecoder, channels: int, bands: int) -> list[Rotation]:
    rotations = []
    for _ in range(coder.read(Field.ROTATIONS, 0, 2 * channels) if channels > 1 else 0):
        first = coder.read(Field.CHANNEL, 0, channels - 2)
        second = first + 1 + coder.read(Field.CHANNEL, 0, channels - first - 2)
        rotations.append(Rotation(first, second, coder.running(Field.ANGLE, bands, -32, 32)))
    return rotations


def parse_shaping(coder: RangeDecoder, grid: Grid, groups: int) -> Shaping:
    return Shaping(
        gain=coder.read(Field.GAIN, -2800, 2800),
        exponent=16 + coder.read(Field.EXPONENT, -16, 16),
        spread_up=8 * coder.read(Field.SPREAD, 0, 64),
        spread_down=8 * coder.read(Field.SPREAD, 0, 64),
        offsets=parse_offsets(coder, grid.bands),
        boosts=coder.running(Field.BOOST, len(grid.slices), -64, 64),
        noise=coder.running(Field.NOISE, groups, 0, 32),
        coded_noise=coder.read(Field.CODED_NOISE, 0, 16),
        seed=coder.read(Field.SEED, -65536, 65536),
        modelled=coder.read(Field.MODELLED, 0, grid.levels) if grid.harmonic else 0,
    )


def parse_offsets(coder: RangeDecoder, bands: int) -> list[int]:
    offsets = list(accumulate(coder.running(Field.OFFSET, bands, -512, 512)))
    require(all(abs(offset) <= 512 for offset in offsets), "an offset is out of range")
    return offsets


def channel_mask(grid: Grid, envelope: Envelope, shaping: Shaping, c: int) -> list[list[int]]:
    mask: list[list[int]] = []
    for this, indices in zip(grid.slices, envelope.index[c], strict=True):
        m = [index * envelope.resolution - 16 * this.depth for index in indices]
        for b in range(1, grid.bands):
            m[b] = max(m[b], m[b - 1] - shaping.spread_up)
        for b in reversed(range(grid.bands - 1)):
            m[b] = max(m[b], m[b + 1] - shaping.spread_down)
        if this.parent is not None:
            m = list(map(max, m, mask[this.parent]))
        mask.append(m)
    return mask


def steps(
    grid: Grid, envelope: Envelope, shaping: Shaping, rotations: list[Rotation]
) -> list[list[list[int]]]:
    """The level of the squared step, by channel, slice and band."""
    masks = [channel_mask(grid, envelope, shaping, c) for c in range(len(envelope.index))]
    slices, bands = range(len(grid.slices)), range(grid.bands)
    for rotation, s, b in product(reversed(rotations), slices, bands):
        turn = rotation.angles[b] % 32
        leak = LEAKS[min(turn, 32 - turn)]
        first, second = masks[rotation.first][s], masks[rotation.second][s]
        first[b], second[b] = max(first[b], second[b] - leak), max(second[b], first[b] - leak)

    def step(mask: int, s: int, b: int) -> int:
        level = ((mask * shaping.exponent) >> 5) + envelope.floor + shaping.gain
        return clip(level + shaping.offsets[b] + 8 * shaping.boosts[s], -1400, 1400)

    return [[[step(mask[s][b], s, b) for b in bands] for s in slices] for mask in masks]
