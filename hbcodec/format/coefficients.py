"""The coding of quantised coefficients.

A writer rounds as it goes, because the best rounding depends on the probabilities of the moment.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hbcodec.format.bodies import REFLECTIONS, Envelope, NoiseModel
from hbcodec.format.contexts import CELL, CELL_CLASSES, MAGNITUDE, ZERO, ZERO_CLASSES
from hbcodec.format.grid import (
    BANDS,
    DEPTH,
    EDGE,
    FIRST_BAND,
    FIRST_ROW,
    GROUP,
    LAYOUT,
    LEVEL,
    LEVEL_ROWS,
    MIDDLE_BAND,
    OFFSET,
    PARENT,
    PARENT_OFFSET,
    PARENT_ROWS,
    ROWS,
    WIDTH,
    Grid,
)
from hbcodec.format.logarithms import clip, logarithm, power
from hbcodec.format.network import CHANGING, FEATURES, HIDDEN, OUTPUT_SHIFT, infer, prime
from hbcodec.format.range_coder import (
    WRITING,
    Integers,
    State,
    code_bit,
    code_magnitude,
    code_plain,
    price,
    record,
)
from hbcodec.format.trained import tables
from hbcodec.jit import inline, kernel

Floats = NDArray[np.float32]

MAX_VALUE = (1 << 30) - 1
_REMEMBERED = 1 << 16  # the largest magnitude that a context tells apart
_LOWEST_RATIO, _HIGHEST_RATIO = -192, 400  # of an energy over a squared step, as a level
_PAD = 2  # zeros on either side of a remembered row
_NO_SAMPLES = np.zeros((1, 0), np.float32)
# Rows of the table of cells.
_CODED, _ENERGY, _LEFT, _FOUND = range(4)
# Rows of the table of remembered magnitudes.
_LAST, _HISTORY, _SPARE = range(3)


@dataclass(frozen=True)
class Source:
    """What a writer rounds: coefficients, and the squared steps of error that a bit is worth."""

    coefficients: Floats
    thrift: float


def code_coefficients(
    state: State,
    grid: Grid,
    envelope: Envelope,
    steps: Integers,
    model: NoiseModel,
    modelled: int,
    source: Source | None = None,
) -> Integers:
    """Read the values, or write them from `source`. Returns them, shaped (channels, size)."""
    values = np.zeros((len(steps), grid.size), np.int32)
    weights = tables()["harmonic-coefficients" if grid.harmonic else "spectral-coefficients"]
    ratios = envelope.indices * np.int32(envelope.resolution) + np.int32(envelope.floor) - steps
    np.minimum(np.maximum(ratios, _LOWEST_RATIO + 1, out=ratios), _HIGHEST_RATIO, out=ratios)
    ratios[envelope.indices == 0] = _LOWEST_RATIO
    widest = int(grid.slices[:, WIDTH].max())
    scratch = (
        np.zeros((4, BANDS), np.int64),
        np.zeros((3, widest + 2 * _PAD), np.int32),
        np.zeros((BANDS, FEATURES), np.int32),
        np.zeros((BANDS, HIDDEN), np.int32),
        np.zeros(widest, np.float32),
    )
    wanted, thrift = (source.coefficients, source.thrift) if source else (_NO_SAMPLES, 0.0)
    for channel in range(len(steps)):
        if envelope.indices[channel].any():
            _code_channel(
                state, weights, grid.slices, grid.layouts, channel, ratios, steps[channel],
                model.filters[channel, 0], modelled, wanted[channel if source else 0], thrift,
                values, *scratch,
            )  # fmt: skip
    return values


@inline
def prediction_gain(index: int) -> float:
    return math.sin(index * math.pi / (2 * REFLECTIONS))


@inline
def _size(value: int) -> int:
    return min(abs(np.int64(value)), _REMEMBERED)  # type: ignore[return-value]


@kernel
def _is_worth_coding(
    wanted: Floats,
    restored: Floats,
    at: int,
    width: int,
    rows: int,
    low: int,
    high: int,
    gain: float,
    step: float,
    thrift: float,
) -> float:
    """The error that coding a cell would remove, less a guess at the worth of its bits."""
    removed, found, extra = 0.0, 0, 0.0
    for row in range(rows):
        for column in range(low, high):
            here = at + row * width + column
            before = wanted[here - width] if row else restored[column]
            size = abs(wanted[here] - gain * before) / step
            if size > 0.7:
                found += 1
                removed += size * size - min(abs(size - 1), 0.3) ** 2
                extra += min(size - 0.7, 4.0)
    if found == 0:
        return -np.inf
    return removed - thrift * (found * (math.log2(rows * (high - low) / found) + 1.5) + extra)


@kernel
def _remember(memory: Integers, old_width: int, width: int) -> None:
    """Fit the remembered rows to a new width. An old width of 0 forgets them."""
    for row in range(_SPARE):
        for column in range(width):
            old = memory[row, _PAD + column * old_width // width]
            memory[_SPARE, column] = old if old_width else 0
        for column in range(width + _PAD):
            memory[row, _PAD + column] = memory[_SPARE, column] if column < width else 0


@inline
def _round(state: State, zero: int, scale: int, size: float, thrift: float) -> int:
    """The magnitude that best trades its error against its bits."""
    if size < 0.5:
        return 0
    if size >= 1.5:
        # Where large values are expected, the next one up costs hardly more.
        return int(min(size + (0.5 if scale > 36 else 0.4 if scale > 28 else 0.3), MAX_VALUE))
    more = price(state, zero, 1) + 1.3 - price(state, zero, 0)
    return 1 if 2 * size - 1 > thrift * more else 0


@kernel
def _code_channel(
    state: State,
    weights: Integers,
    slices: Integers,
    layouts: Integers,
    channel: int,
    ratios: Integers,
    steps: Integers,
    predictors: Integers,
    modelled: int,
    wanted: Floats,
    thrift: float,
    values: Integers,
    cells: NDArray[np.int64],
    memory: Integers,
    cell_features: Integers,
    hidden: Integers,
    restored: Floats,
) -> None:
    writing = state[0][WRITING]
    own, beside = values[channel], values[max(channel - 1, 0)]
    last, history = memory[_LAST], memory[_HISTORY]
    coded_before = 0  # a bit for each band of the slice before
    for column in range(len(restored)):
        restored[column] = 0
    for index in range(len(slices)):
        level, parent = slices[index, LEVEL], slices[index, PARENT]
        if 0 < level <= modelled:
            break
        layout = layouts[slices[index, LAYOUT]]
        offset, width = np.int64(slices[index, OFFSET]), np.int64(slices[index, WIDTH])
        rows = np.int64(slices[index, ROWS])
        follows = slices[index, FIRST_ROW] > 0
        harmonic = slices[index, LEVEL_ROWS] > 0
        old_width = np.int64(slices[index - 1, WIDTH]) if follows else 0
        if old_width != width:
            _remember(memory, old_width, width)

        count = coded_now = coded_below = 0
        while count < BANDS and layout[count, EDGE] < width:
            cell, band = count, layout[count, MIDDLE_BAND]
            count += 1
            ratio = np.int64(ratios[channel, index, band])
            low, high = np.int64(layout[cell, EDGE]), np.int64(layout[cell + 1, EDGE])
            size = rows * (high - low)
            predictor = predictors[band // GROUP, 0] if level == 0 else 0
            coded = 0
            if ratio > _LOWEST_RATIO:
                earlier = 1 + (coded_before >> band & 1) if follows else 0
                context = clip((ratio + logarithm(size) // 2 + 72) // 6, 0, CELL_CLASSES - 1)
                context = CELL + 12 * context + 4 * earlier + 2 * coded_below + (predictor > 0)
                if writing:
                    gain, step = prediction_gain(predictor), 2.0 ** (steps[index, band] / 32)
                    worth = _is_worth_coding(
                        wanted, restored, offset, width, rows, low, high, gain, step, thrift
                    )
                    coded = worth > thrift * (price(state, context, 1) - price(state, context, 0))
                coded = code_bit(state, context, coded)
            cells[_CODED, cell] = coded_below = coded
            if coded:
                for member in range(layout[cell, FIRST_BAND], layout[cell + 1, FIRST_BAND]):
                    coded_now |= 1 << member
                cells[_ENERGY, cell] = size * power(ratio) >> 6
                cells[_LEFT, cell], cells[_FOUND, cell] = size, 0
                features = cell_features[cell]
                features[12] = ratio >> 1
                features[13] = (ratios[channel, index - 1, band] - ratio) >> 2 if follows else 0
                features[14] = (ratios[channel - 1, index, band] - ratio) >> 2 if channel else 0
                features[15] = (ratios[channel, parent, band] - ratio) >> 2 if parent >= 0 else 0
                features[16] = 32 if channel else 0
                features[17] = 0 if follows else 32
                features[18] = 2 * band
                features[19] = logarithm(width) - 64
                features[20] = logarithm(width) - logarithm(old_width) if follows else 0
                features[21] = 8 * slices[index, DEPTH] if level else -32
                features[22] = 8 * predictor if follows else 0
                features[23] = logarithm(size)
                prime(weights, features, hidden[cell])
        coded_before = coded_now

        for row in range(rows):
            at = offset + row * width
            above = np.int64(slices[index, PARENT_OFFSET])
            if parent >= 0:
                place = np.int64(slices[index, FIRST_ROW]) + row
                above += place * slices[index, PARENT_ROWS] // slices[index, LEVEL_ROWS] * width
            near = second = recent = 0
            for cell in range(count):
                low, high = layout[cell, EDGE], layout[cell + 1, EDGE]
                band = layout[cell, MIDDLE_BAND]
                gain = step = 0.0
                if writing and harmonic:
                    gain = prediction_gain(predictors[band // GROUP, 0]) if level == 0 else 0.0
                    for column in range(low, high):
                        restored[column] *= gain
                if not cells[_CODED, cell]:
                    near = second = recent = 0
                    continue
                if writing:
                    step = 2.0 ** (steps[index, band] / 32)
                features, primed = cell_features[cell], hidden[cell]
                energy, left, found = cells[_ENERGY, cell], cells[_LEFT, cell], cells[_FOUND, cell]
                for column in range(low, high):
                    here = np.uint64(column + _PAD)
                    one, two = np.uint64(1), np.uint64(2)
                    lower, upper = max(column - 1, 0), min(column + 1, width - 1)
                    features[0] = logarithm(8 * near)
                    features[1] = logarithm(8 * second)
                    features[2] = logarithm(recent >> 2)
                    features[3] = logarithm(8 * last[here])
                    features[4] = logarithm(4 * (last[here - one] + last[here + one]))
                    features[5] = logarithm(history[here] >> 1)
                    features[6] = logarithm((history[here - one] + history[here + one]) >> 2)
                    if harmonic:
                        twin = upper if column & 1 else lower
                        pair = _size(own[above + column]) + _size(own[above + twin])
                        features[7] = logarithm(4 * pair) if parent >= 0 else 0
                        features[8] = 32 * (column & 1)
                    else:
                        features[7] = logarithm(4 * (last[here - two] + last[here + two]))
                        features[8] = 0 if found else 32
                    features[9] = 0
                    if channel:
                        sides = _size(beside[at + lower]) + _size(beside[at + upper])
                        features[9] = logarithm(4 * _size(beside[at + column]) + 2 * sides)
                    features[10] = logarithm(left)
                    features[CHANGING - 1] = logarithm(max(energy, 0)) - features[10] - 32
                    odds, scale = infer(weights, features, primed)
                    zero = ZERO + clip((odds >> (OUTPUT_SHIFT - 2)) + 32, 0, ZERO_CLASSES - 1)
                    scale = clip((scale >> (OUTPUT_SHIFT - 2)) + 32, 0, 127)

                    magnitude = negative = 0
                    if writing:
                        target = (wanted[at + column] - restored[column]) / step
                        magnitude = _round(state, zero, scale, abs(target), thrift)
                        negative = 1 if target < 0 else 0
                    if code_bit(state, zero, 1 if magnitude else 0):
                        magnitude = 1 + code_magnitude(state, MAGNITUDE, scale, magnitude - 1)
                        magnitude = min(magnitude, MAX_VALUE)
                        value = -magnitude if code_plain(state, 1, negative) else magnitude
                        own[at + column] = value
                        if writing and harmonic:
                            restored[column] += value * step
                        found = 1
                    record(state, features, magnitude)
                    second, near = near, min(magnitude, _REMEMBERED)
                    recent += (256 * near - recent) >> 3
                    energy -= 64 * near * near
                    left -= 1
                cells[_ENERGY, cell], cells[_LEFT, cell], cells[_FOUND, cell] = energy, left, found
            fresh = row == 0 and not follows
            kept, past, now = last[_PAD:], history[_PAD:], own[at : at + width]
            for column in range(width):
                seen = min(abs(now[column]), _REMEMBERED)
                kept[column] = seen
                past[column] = 64 * seen if fresh else (3 * past[column] >> 2) + 16 * seen
