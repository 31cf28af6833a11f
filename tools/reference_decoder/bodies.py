"""What spectral and harmonic bodies hold before their values (spec/bodies.md)."""

from dataclasses import dataclass

from .envelope import Envelope, parse_envelope
from .framing import HARMONIC, Header
from .grid import Grid, count_groups, harmonic_grid, spectral_grid
from .range_coder import Field, RangeDecoder
from .refusals import require
from .shaping import Rotation, Shaping, parse_rotations, parse_shaping, steps
from .sound_packet import SoundPacket
from .warp import NoiseModel, Warp, parse_noise_model, parse_warp

Rows = list[list[list[int]]]  # one channel's values, by subband, row and column


@dataclass(frozen=True)
class Body:
    warp: Warp | None  # None in a spectral packet
    models: list[NoiseModel]
    grid: Grid
    rotations: list[Rotation]
    envelope: Envelope
    shaping: Shaping
    step: list[list[list[int]]]
    values: list[Rows]


def parse_side(coder: RangeDecoder, packet: SoundPacket, header: Header) -> Body:
    """A body whose values are all still 0."""
    channels, groups = header.channels, count_groups(header.samplerate)
    warp = None
    if packet.kind == HARMONIC:
        warp = parse_warp(coder, packet, channels)
        grid = harmonic_grid(warp, packet.period, header.samplerate)
        models = [parse_noise_model(coder, groups, grid.levels) for _ in range(channels)]
    else:
        grid = spectral_grid(parse_blocks(coder, packet), header.samplerate)
        models = [NoiseModel([0] * groups, [0] * groups, [0] * groups, {})] * channels
    rotations = parse_rotations(coder, channels, grid.bands)
    envelope = parse_envelope(coder, grid, models)
    shaping = parse_shaping(coder, grid, groups)
    step = steps(grid, envelope, shaping, rotations)
    values = [zero_rows(grid) for _ in range(channels)]
    return Body(warp, models, grid, rotations, envelope, shaping, step, values)


def parse_blocks(coder: RangeDecoder, packet: SoundPacket) -> list[int]:
    n = coder.read(Field.BLOCKS, 1, packet.length // 32)
    blocks = [32 << e for e in coder.running(Field.BLOCK, n, 0, 11)]
    require(sum(blocks) == packet.length, "the blocks do not add up to the length")
    fits = 2 * packet.lead <= blocks[0] and 2 * packet.tail <= blocks[-1]
    require(fits, "a lead or a tail is over half of its block")
    return blocks


def zero_rows(grid: Grid) -> Rows:
    rows: Rows = [[] for _ in grid.subband_rows]
    for this in grid.slices:
        rows[this.subband] += [[0] * this.width for _ in this.rows]
    return rows
