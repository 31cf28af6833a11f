"""From a body's bytes to decisions, numbers and fields (spec/range-coder.md)."""

from enum import IntEnum

from .networks import table
from .refusals import require

ESCAPE, ENVELOPE, CELL, ZERO, MAGNITUDE, SIGN, RESIDUAL = 576, 592, 1104, 1392, 1464, 1784, 2414


class Field(IntEnum):
    BLOCKS, BLOCK, PERIOD, ROWS, LEVELS, HOLD = range(6)
    LAGUERRE, SPACING, PRECISION, FIRST_KNOT, KNOT, SWELL_SPACING = range(6, 12)
    SWELL_PRECISION, SWELL, GAMMA, SKEW, ORDER, PREDICTOR = range(12, 18)
    REFLECTION, ROTATIONS, CHANNEL, ANGLE, FLOOR, RESOLUTION = range(18, 24)
    TOP, GAIN, EXPONENT, SPREAD, OFFSET, BOOST = range(24, 30)
    NOISE, CODED_NOISE, SEED, MODELLED, RAW, RAW_REFLECTION = range(30, 36)


def unzigzag(rank: int) -> int:
    return (rank + 1) >> 1 if rank % 2 else -(rank >> 1)


class RangeDecoder:
    def __init__(self, body: bytes) -> None:
        self.unread = iter(body)
        self.p = list(table("probabilities"))
        self.range = 0xFFFFFFFF
        self.code = int.from_bytes(bytes(next(self.unread, 0) for _ in range(4)), "big")

    def split(self, bound: int) -> int:
        if self.code < bound:
            bit, self.range = 0, bound
        else:
            bit, self.range, self.code = 1, self.range - bound, self.code - bound
        while self.range < 2**24:
            self.range <<= 8
            self.code = ((self.code << 8) + next(self.unread, 0)) % 2**32
        return bit

    def decide(self, context: int) -> int:
        p = self.p[context]
        bit = self.split((self.range >> 16) * p)
        self.p[context] = p - (p >> 6) if bit else p + ((65536 - p) >> 6)
        return bit

    def plain(self, bits: int) -> int:
        x = 0
        for _ in range(bits):
            x = 2 * x + self.split(self.range >> 1)
        return x

    def golomb(self, run: int) -> int:
        bits = 0
        while bits < 40 and self.decide(run + min(bits, 15)):
            bits += 1
        return 2**bits + self.plain(bits) - 1

    def count(self, run: int) -> int:
        for n in range(14):
            if not self.decide(run + min(n, 7)):
                return n
        return 14 + self.golomb(ESCAPE)

    def magnitude(self, runs: int, scale: int) -> int:
        bits = max(0, (scale - 36) >> 2)
        high = self.count(runs + 8 * (scale - 4 * bits))
        return (min(high, 2 ** (34 - bits)) << bits) + self.plain(bits)

    def read(self, field: Field, low: int, high: int) -> int:
        return self.running(field, 1, low, high)[0]

    def running(self, field: Field, n: int, low: int, high: int) -> list[int]:
        x, numbers = 0, []
        for _ in range(n):
            x += unzigzag(self.golomb(16 * field))
            require(low <= x <= high, f"field {field.name} is {x}, outside {low} to {high}")
            numbers.append(x)
        return numbers
