"""Rounding coefficients to values: the path through the trellis with the least error and bits."""

import functools
import math

import numpy as np
from numpy.typing import NDArray

from hbcodec.format.bodies import REFLECTIONS, NoiseModel
from hbcodec.format.coefficients import MAX_RANK, TRELLIS, Floats, Quantised
from hbcodec.format.grid import (
    BANDS,
    EDGE,
    GROUP,
    LAYOUT,
    LEVEL,
    LEVEL_ROWS,
    MIDDLE_BAND,
    OFFSET,
    ROWS,
    WIDTH,
    Grid,
)
from hbcodec.format.range_coder import Integers
from hbcodec.jit import inline, kernel

_NODES = len(TRELLIS)
# For each node, the node before it by a rank of even parity, and by one of odd parity.
_SOURCES = np.argsort(TRELLIS, axis=0)
_CLASSES = 64  # of the expected size, four to an octave from 1/16 of a step
KEEN = 1.0
NEAR = 0.6
CELL_COST = 3.0
LEAST = 1.1

# By the mean size round a coefficient, in steps: the chance of a 0 from the even quantiser and
# from the odd one, and of each further rank. Counted from this search's own choices.
_MEANS = (0.2, 0.32, 0.46, 0.65, 0.92, 1.3, 1.83, 2.6, 5.2, 15, 4096)
_EVEN_ZEROS = (0.995, 0.983, 0.965, 0.89, 0.7, 0.47, 0.32, 0.22, 0.12, 0.03, 0.001)
_ODD_ZEROS = (0.99, 0.93, 0.66, 0.34, 0.23, 0.17, 0.13, 0.1, 0.04, 0.015, 0.0005)
_FURTHER = (0.05, 0.06, 0.07, 0.1, 0.14, 0.25, 0.38, 0.54, 0.75, 0.91, 0.999)


@functools.cache
def _prices() -> Floats:
    """By class: the bits of a 0, of rank 1 and of each further rank, for each quantiser."""
    octaves = (np.arange(_CLASSES) + 0.5) / 4 - 4
    even, odd, further = (
        np.interp(octaves, np.log2(_MEANS), row) for row in (_EVEN_ZEROS, _ODD_ZEROS, _FURTHER)
    )
    table = [
        chances for zero in (even, odd) for chances in (zero, (1 - zero) * (1 - further) / 2, further)
    ]
    return (-np.log2(table)).T.astype(np.float32, order="C")


def quantise(
    coefficients: Floats,
    grid: Grid,
    steps: Integers,
    allowed: NDArray[np.bool_],
    model: NoiseModel,
    thrift: float,
) -> Quantised:
    """Only `allowed` bands of slices get values. A bit is worth `thrift` squared steps of error."""
    result = Quantised.blank(len(coefficients), grid)
    widest = int(grid.slices[:, WIDTH].max())
    sizes = np.where(allowed, np.exp2(steps.astype(np.float32) / 32), np.float32(0))
    gains = np.sin(model.filters[:, 0, :, 0] * (np.pi / (2 * REFLECTIONS))).astype(np.float32)
    scratch = (
        np.zeros((4, widest + 4), np.float32),
        np.zeros((2, widest), np.int32),
        np.zeros((2, _NODES), np.float32),
    )
    prices = _prices() * np.float32(thrift)
    for channel, own in enumerate(coefficients):
        _quantise(
            grid.slices, grid.layouts, own, sizes[channel], gains[channel], prices, thrift,
            result.coded[channel], result.values[channel], *scratch, NEAR, KEEN, CELL_COST, LEAST,
        )  # fmt: skip
    return result


@kernel
def _quantise(
    slices: Integers,
    layouts: Integers,
    wanted: Floats,
    steps: Floats,
    gains: Floats,
    prices: Floats,
    thrift: float,
    flags: Integers,
    values: Integers,
    rows: Floats,
    path: Integers,
    totals: Floats,
    NEAR, KEEN, CELL_COST, LEAST,
) -> None:
    restored, targets, sizes, means = rows[0], rows[1], rows[2], rows[3]
    columns, turns = path[0], path[1]
    restored[:] = 0
    for index in range(len(slices)):
        layout, width = layouts[slices[index, LAYOUT]], slices[index, WIDTH]
        predicted = slices[index, LEVEL] == 0 and slices[index, LEVEL_ROWS] > 0
        for row in range(slices[index, ROWS]):
            at = slices[index, OFFSET] + row * width
            count = 0
            for cell in range(BANDS):
                low, high = layout[cell, EDGE], layout[cell + 1, EDGE]
                if low == high:
                    break
                band = layout[cell, MIDDLE_BAND]
                step, gain = steps[index, band], gains[band // GROUP] if predicted else np.float32(0)
                if row == 0 and step:
                    flags[index, cell] = _is_worth_coding(
                        wanted[at + low :], restored[low:high], width, slices[index, ROWS], gain, step, thrift, CELL_COST, LEAST
                    )
                if predicted:
                    for column in range(low, high):
                        restored[column] *= gain
                if flags[index, cell]:
                    first, total, scale = count, np.float32(0), np.float32(1) / step
                    for column in range(low, high):
                        targets[count] = (wanted[at + column] - (restored[column] if predicted else np.float32(0))) * scale
                        sizes[count + 2] = min(abs(targets[count]), np.float32(MAX_RANK))
                        total += min(sizes[count + 2], np.float32(4))
                        columns[count] = column
                        count += 1
                    for place in range(first, count):
                        means[place] = np.float32(KEEN * (1 - NEAR)) * total / np.float32(high - low)
            sizes[count + 2] = sizes[count + 3] = 0
            for place in range(count):
                means[place] += np.float32(KEEN * NEAR / 4) * (sizes[place] + sizes[place + 1] + sizes[place + 3] + sizes[place + 4])
            node = _search(sizes[2 : count + 2], means, prices, turns, totals)
            for place in range(count - 1, -1, -1):
                turn = turns[place]
                parity = turn >> node & 1
                node = _SOURCES[node, parity]
                odd = node & 1
                rank = _lower_rank(sizes[place + 2], odd)
                rank += (rank ^ parity) & 1
                if rank and not (parity == 0 and turn >> (_NODES + odd) & 1):
                    value = 2 * rank - odd
                    values[at + columns[place]] = -value if targets[place] < 0 else value
            if predicted:
                for cell in range(BANDS):
                    for column in range(layout[cell, EDGE], layout[cell + 1, EDGE]):
                        restored[column] += values[at + column] * steps[index, layout[cell, MIDDLE_BAND]]


@kernel
def _is_worth_coding(
    wanted: Floats, restored: Floats, width: int, rows: int, gain: float, step: float, thrift: float, CELL_COST, LEAST
) -> bool:
    """Whether the error that coding a cell would remove outweighs a guess at its bits."""
    removed, found, scale = np.float32(0), 0, np.float32(1) / step
    for row in range(rows):
        own = wanted[row * width :]
        before = wanted[(row - 1) * width :] if row else restored
        for column in range(len(restored)):
            size = abs(own[column] - gain * before[column]) * scale
            if size > np.float32(LEAST):
                found += 1
                removed += size * size - np.float32(0.25)
    spots = math.log2(rows * len(restored) / max(found, 1))
    return removed > thrift * (found * (spots + 2) + CELL_COST)


@inline
def _lower_rank(size: float, odd: int) -> int:
    """The rank of a quantiser's last value at or below `size`."""
    return (int(size) + odd) >> 1


@inline
def _offers(size: float, odd: int, prices: Floats) -> tuple[float, float, int]:
    """The cost of the best even rank and of the best odd one, and whether the even one is 0."""
    rank = _lower_rank(size, odd)
    zero = size * size + prices[3 * odd]
    miss = size - np.float32(2 * rank - odd)
    upper = (np.float32(2) - miss) ** 2 + prices[3 * odd + 1] + np.float32(rank) * prices[3 * odd + 2]
    lower = miss * miss + prices[3 * odd + 1] + np.float32(rank - 1) * prices[3 * odd + 2]
    lower = lower if rank else zero
    even, other = (upper, lower) if rank & 1 else (lower, upper)
    return min(even, zero), other, 1 if zero <= even else 0


@kernel
def _search(sizes: Floats, means: Floats, prices: Floats, turns: Integers, totals: Floats) -> int:
    """Viterbi's search. Returns the last node; `turns` has a bit for the way into each node."""
    before, after = totals[0], totals[1]
    for node in range(_NODES):
        before[node] = np.inf if node else 0
    for place in range(len(sizes)):
        kind = (np.float32(means[place]).view(np.int32) >> 21) - (123 << 2)
        own = prices[min(max(kind, 0), _CLASSES - 1)]
        even_even, even_odd, even_zero = _offers(sizes[place], 0, own)
        odd_even, odd_odd, odd_zero = _offers(sizes[place], 1, own)
        turn = (even_zero + 2 * odd_zero) << _NODES
        for node in range(_NODES):
            first, second = _SOURCES[node, 0], _SOURCES[node, 1]
            by_even = before[first] + (odd_even if first & 1 else even_even)
            by_odd = before[second] + (odd_odd if second & 1 else even_odd)
            after[node] = min(by_even, by_odd)
            turn |= (1 if by_odd < by_even else 0) << node
        turns[place] = turn
        for node in range(_NODES):
            before[node] = after[node] - after[0]
    best = 0
    for node in range(_NODES):
        best = node if before[node] < before[best] else best
    return best
