"""The trained tables, and the networks that they hold (spec/networks.md)."""

from functools import cache
from operator import mul
from pathlib import Path

from .notation import clip

TABLES = Path(__file__).parents[2] / "spec" / "tables.txt"


@cache
def table(name: str) -> tuple[int, ...]:
    paragraphs = [paragraph.split() for paragraph in TABLES.read_text("ascii").split("\n\n")]
    return next(tuple(map(int, words[1:])) for words in paragraphs if words[0] == name)


def network(w: tuple[int, ...], features: list[int]) -> tuple[int, int]:
    totals = [w[800 + u] + sum(map(mul, w[u:800:32], features)) for u in range(32)]
    active = [clip(total >> 6, 0, 16384) for total in totals]
    return w[896] + sum(map(mul, w[832:864], active)), w[897] + sum(map(mul, w[864:896], active))
