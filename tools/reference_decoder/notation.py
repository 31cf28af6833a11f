"""The integer functions that every chapter uses (spec/README.md, Notation)."""

POWERS = [int(2 ** (12 + i / 16)) for i in range(16)]


def clip(x: int, low: int, high: int) -> int:
    return min(max(x, low), high)


def sign(x: int) -> int:
    return (x > 0) - (x < 0)


def divide_up(a: int, b: int) -> int:
    return -(-a // b)


def logarithm(x: int) -> int:
    """About 8 log2(1 + x)."""
    n = (x + 1).bit_length() - 1
    return 8 * n + (((x + 1) << 3) >> n) - 8


def power(level: int) -> int:
    """About 2^(12 + level / 16)."""
    return (POWERS[level % 16] << ((level >> 4) + 12)) >> 12
