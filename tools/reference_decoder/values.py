"""The coding of coefficients (spec/values.md)."""

from dataclasses import dataclass

from .bodies import Body
from .grid import Cell
from .networks import network, table
from .notation import clip, logarithm, power, sign
from .range_coder import CELL, MAGNITUDE, SIGN, ZERO, RangeDecoder

SILENT = -192
TRELLIS = [(0, 2), (7, 5), (1, 3), (6, 4), (2, 0), (5, 7), (3, 1), (4, 6)]


@dataclass
class Budget:
    """The variables of a cell whose flag is 1."""

    energy: int
    left: int
    found: bool = False


def held(value: int) -> int:
    return min(abs(value), 65536)


def at(row: list[int], x: int) -> int:
    return row[x] if 0 <= x < len(row) else 0


def read_values(coder: RangeDecoder, body: Body) -> None:
    """Fills in `body.values`."""
    for c in range(len(body.values)):
        reader = ValueReader(coder, body, c)
        for s, this in enumerate(body.grid.slices):
            if not body.shaping.is_modelled(this):
                reader.read_slice(s)


class ValueReader:
    """Reads the values of one channel."""

    def __init__(self, coder: RangeDecoder, body: Body, c: int) -> None:
        self.coder, self.body, self.grid, self.c = coder, body, body.grid, c
        self.weights = table(f"{body.grid.kind}-coefficients")
        self.near_trend = self.far_trend = 0
        self.last: list[int] = []
        self.history: list[int] = []
        self.flags: list[int] = []  # by band, of the slice before
        self.node = self.near = self.second = self.recent = 0

    def ratio(self, c: int, s: int, b: int) -> int:
        if self.body.envelope.index[c][s][b] == 0:
            return SILENT
        return clip(self.body.envelope.level(c, s, b) - self.body.step[c][s][b], -191, 400)

    def tie(self, s: int, b: int) -> int:
        return self.body.models[self.c].predictor[b // 4] if self.grid.slices[s].level == 0 else 0

    def read_slice(self, s: int) -> None:
        this = self.grid.slices[s]
        if this.follows:
            columns = [(x * len(self.last)) // this.width for x in range(this.width)]
            self.last = [self.last[x] for x in columns]
            self.history = [self.history[x] for x in columns]
        else:
            self.last, self.history = [0] * this.width, [0] * this.width
        budgets = self.read_flags(s)
        for t in this.rows:
            row = self.body.values[self.c][this.subband][t]
            self.node = self.near = self.second = self.recent = 0
            for cell, budget in zip(this.cells, budgets, strict=True):
                if budget is None:
                    self.near = self.second = self.recent = 0
                    continue
                shared = self.cell_features(s, cell)
                for x in range(cell.low, cell.high):
                    features = self.value_features(s, t, x, budget) + shared
                    row[x] = self.read_value(s, t, x, features, budget)
            self.last = [held(value) for value in row]
            self.history = [
                64 * last if t == 0 else ((3 * history) >> 2) + 16 * last
                for last, history in zip(self.last, self.history, strict=True)
            ]

    def read_flags(self, s: int) -> list[Budget | None]:
        """For each cell its budget, or None if its flag is 0."""
        this = self.grid.slices[s]
        budgets, flags, lower = [], [], 0
        for cell in this.cells:
            b, size = cell.band, this.size(cell)
            r = self.ratio(self.c, s, b)
            flag = 0
            if r != SILENT:
                earlier = 1 + self.flags[b] if this.follows else 0
                loudness = clip((r + logarithm(size) // 2 + 60) // 6, 0, 23)
                tied = self.tie(s, b) > 0
                flag = self.coder.decide(CELL + 12 * loudness + 4 * earlier + 2 * lower + tied)
            budgets.append(Budget((size * power(r)) >> 6, size) if flag else None)
            flags += [flag] * (cell.after_band - cell.first_band)
            lower = flag
        self.flags = flags
        return budgets

    def value_features(self, s: int, t: int, x: int, budget: Budget) -> list[int]:
        """Features 0 to 12."""
        this, last, history = self.grid.slices[s], self.last, self.history
        j, rows = this.subband, self.grid.subband_rows
        down, up = max(x - 1, 0), min(x + 1, this.width - 1)
        wider = across = 0
        if not self.grid.harmonic:
            wider = at(last, x - 2) + at(last, x + 2)
        elif this.parent is not None:
            guide = self.body.values[self.c][j - 1][(t * rows[j - 1]) // rows[j]]
            wider = held(guide[x]) + held(guide[up if x % 2 else down])
        if self.c > 0:
            other = self.body.values[self.c - 1][j][t]
            across = 2 * held(other[x]) + held(other[down]) + held(other[up])
        return [
            logarithm(4 * abs(self.near)),
            logarithm(4 * abs(self.second)),
            logarithm(self.recent >> 3),
            logarithm(4 * last[x]),
            logarithm(2 * (at(last, x - 1) + at(last, x + 1))),
            logarithm(history[x] >> 2),
            logarithm((at(history, x - 1) + at(history, x + 1)) >> 3),
            logarithm(2 * wider),
            32 * (x % 2 if self.grid.harmonic else not budget.found),
            logarithm(across),
            logarithm(budget.left),
            logarithm(max(budget.energy, 0)) - logarithm(budget.left) - 32,
            32 * (self.node % 2),
        ]

    def cell_features(self, s: int, cell: Cell) -> list[int]:
        """Features 13 to 24."""
        c, b = self.c, cell.band
        this, earlier = self.grid.slices[s], self.grid.slices[s - 1]
        r = self.ratio(c, s, b)
        return [
            r >> 1,
            (self.ratio(c, s - 1, b) - r) >> 2 if this.follows else 0,
            (self.ratio(c - 1, s, b) - r) >> 2 if c > 0 else 0,
            (self.ratio(c, this.parent, b) - r) >> 2 if this.parent is not None else 0,
            32 if c > 0 else 0,
            0 if this.follows else 32,
            2 * b,
            logarithm(this.width) - 64,
            logarithm(this.width) - logarithm(earlier.width) if this.follows else 0,
            8 * this.level if this.level > 0 else -32,
            8 * self.tie(s, b) if this.follows else 0,
            logarithm(this.size(cell)),
        ]

    def read_value(self, s: int, t: int, x: int, features: list[int], budget: Budget) -> int:
        odds, scale = network(self.weights, features)
        rank = value = 0
        if self.coder.decide(ZERO + clip((odds >> 13) + 40, 0, 71)):
            magnitude = self.coder.magnitude(MAGNITUDE, clip((scale >> 13) + 32, 0, 127))
            rank = min(1 + magnitude, 2**29 - 1)
            value = self.read_polarity(s, t, x, rank) * (2 * rank - self.node % 2)
            budget.found = True
        self.node = TRELLIS[self.node][rank % 2]
        self.second, self.near = self.near, clip(value, -65536, 65536)
        self.recent += (256 * abs(self.near) - self.recent) >> 3
        budget.energy -= 64 * self.near * self.near
        budget.left -= 1
        return value

    def read_polarity(self, s: int, t: int, x: int, rank: int) -> int:
        this = self.grid.slices[s]
        near_sign, far_sign, case = sign(self.near), sign(self.second), 0
        if self.grid.harmonic:
            far_sign = sign(self.body.values[self.c][this.subband][t - 1][x]) if t > 0 else 0
            case = 1 + x % 2 + 2 * (this.level > 0)
        trend = self.near_trend * near_sign + self.far_trend * far_sign
        case = 2 * case + (rank > 1 and abs(self.near) > 2)
        case = 7 * case + 3 + clip((trend + 128) >> 8, -3, 3)
        polarity = 1 - 2 * self.coder.decide(SIGN + 9 * case + 3 * near_sign + far_sign + 4)
        if near_sign:
            self.near_trend += (1024 * polarity * near_sign - self.near_trend) >> 4
        if far_sign:
            self.far_trend += (1024 * polarity * far_sign - self.far_trend) >> 4
        return polarity
