"""The fields that only a harmonic body has (spec/bodies.md: Warp, Swell, Noise model)."""

from dataclasses import dataclass

from .notation import divide_up
from .range_coder import Field, RangeDecoder
from .refusals import require
from .sound_packet import SoundPacket


@dataclass(frozen=True)
class Spline:
    spacing: int
    precision: int
    knots: list[int]


@dataclass(frozen=True)
class Warp:
    sidebands: int
    rows: int
    laguerre: dict[int, int]  # by level, from 1
    taken: dict[int, int]
    subband_rows: list[int]
    holds: list[int]
    phase: Spline
    swell: Spline | None


@dataclass(frozen=True)
class NoiseModel:
    """One channel's, by group."""

    gamma: list[int]
    skew: list[int]
    predictor: list[int]
    reflections: dict[int, list[list[int]]]  # by level, then group


def parse_warp(coder: RangeDecoder, packet: SoundPacket, channels: int) -> Warp:
    half = packet.period // 32
    periods = (16 * packet.span) // packet.period
    sidebands = 2 * (half + coder.read(Field.PERIOD, 0, half + 2))
    rows = periods + coder.read(Field.ROWS, 1 - periods, periods // 2 + 32)
    require(rows * sidebands <= 3 * packet.span + 256, "there are too many warped samples")
    levels = coder.read(Field.LEVELS, 0, 10)
    laguerre = {level: coder.read(Field.LAGUERRE, -6, 6) for level in range(1, levels + 1)}
    taken, subband_rows = split_rows(rows, laguerre)
    total = sum(subband_rows)
    require(total <= 3 * rows + 128, "the subbands have too many rows")
    require(channels * total * sidebands <= 2**25, "there are too many coefficients")
    holds = coder.running(Field.HOLD, levels + 1, 1, 20)
    slices = sum(map(divide_up, subband_rows, holds))
    require(channels * slices <= 2**17, "there are too many slices")
    phase = parse_phase(coder, packet)
    swell = parse_swell(coder, rows)
    return Warp(sidebands, rows, laguerre, taken, subband_rows, holds, phase, swell)


def split_rows(n: int, laguerre: dict[int, int]) -> tuple[dict[int, int], list[int]]:
    """The rows that each level takes, and those of each subband from coarse to fine."""
    taken, details = {}, []
    for level, parameter in laguerre.items():
        taken[level] = n
        require(n >= 2, "a level takes under 2 rows")
        if d := abs(parameter):
            require(n <= 256, "a Laguerre level takes over 256 rows")
            n = 2 * (((n * (16 + d)) // (16 - d) + 2 * n.bit_length() + 4) // 2)
        details.append(n // 2)
        n -= n // 2
    return taken, [n, *reversed(details)]


def parse_phase(coder: RangeDecoder, packet: SoundPacket) -> Spline:
    spacing = 1 << coder.read(Field.SPACING, 5, 16)
    precision = coder.read(Field.PRECISION, 0, 20)
    steady = ((16 * spacing) << precision) // packet.period

    def changed(rise: int, field: Field) -> int:
        rise += coder.read(field, -(2**38), 2**38)
        require(1 <= rise <= 4 * steady + 4, "a knot's rise is out of range")
        return rise

    second = coder.read(Field.FIRST_KNOT, -(2**38), 2**38)
    rise = changed(steady, Field.FIRST_KNOT)
    knots = [second - rise, second]
    for _ in range(2, (packet.span - 1) // spacing + 4):
        rise = changed(rise, Field.KNOT)
        knots.append(knots[-1] + rise)
    return Spline(spacing, precision, knots)


def parse_swell(coder: RangeDecoder, rows: int) -> Spline | None:
    spacing = coder.read(Field.SWELL_SPACING, 0, 65536)
    if spacing == 0:
        return None
    precision = coder.read(Field.SWELL_PRECISION, 0, 20)
    reach = 16 << precision
    knots = coder.running(Field.SWELL, (rows - 1) // spacing + 4, -reach, reach)
    return Spline(spacing, precision, knots)


def parse_noise_model(coder: RangeDecoder, groups: int, levels: int) -> NoiseModel:
    gamma = coder.running(Field.GAMMA, groups, -64, 64)
    skew = [coder.read(Field.SKEW, -16, 16) for _ in range(groups)]
    predictor = coder.running(Field.PREDICTOR, groups, 0, 8)
    orders = [[coder.read(Field.ORDER, 0, 4) for _ in range(groups)] for _ in range(levels)]
    reflections = {
        level: [
            [coder.read(Field.REFLECTION, -7, 7) if i < order else 0 for i in range(4)]
            for order in orders[level - 1]
        ]
        for level in range(1, levels + 1)
    }
    return NoiseModel(gamma, skew, predictor, reflections)
