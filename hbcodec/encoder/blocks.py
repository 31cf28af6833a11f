"""The choice of block sizes: the cheapest way through a window, by dynamic programming."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from hbcodec.dsp.mdct import block_slope, dct4, fold
from hbcodec.encoder.recipe import Recipe
from hbcodec.encoder.windows import Window
from hbcodec.format.bodies import EXPONENT_UNIT
from hbcodec.format.coefficients import Floats
from hbcodec.format.grid import BANDS, EDGE, FIRST_BAND, MIDDLE_BAND, block_layout
from hbcodec.format.logarithms import DOUBLING
from hbcodec.format.range_coder import Integers
from hbcodec.jit import inline, kernel, vector_kernel

Positions = NDArray[np.int64]

SHARPNESS = 8.0  # a coefficient of x steps costs log2(1 + SHARPNESS x²) / 2 bits, error included
SMEAR = 0.2  # bits a coefficient for each doubling of the mask: the price of pre-echo
SMEAR_POWER = 0.0
CELL_BITS = 2.0


def choose_blocks(
    window: Window,
    mono: Floats,
    recipe: Recipe,
    gain: int,
    sizes: Sequence[int],
    shifts: int,
    cuts: Sequence[int] = (),
) -> Positions:
    """The edges of the blocks, from 0 to the window's end or, in the last window, beyond it.

    A block starts at a multiple of its size over `shifts`. Every one of `cuts` is an edge.
    """
    unit = sizes[0]
    count = -(-window.length // unit)
    costs = np.full((len(sizes), count), np.inf, np.float32)
    for own, size in zip(costs, sizes, strict=True):
        hop = max(size // shifts, unit)
        for shift in range(0, min(size, window.length), hop):
            own[shift // unit :: size // unit] = _block_costs(
                window, mono, recipe, gain, size, shift
            )
        for cut in (*cuts, *([] if window.last else [window.length])):
            own[max((cut - size) // unit + 1, 0) : cut // unit] = np.inf
        # The joints between windows need blocks that can hold them.
        if size < 2 * window.lead:
            own[0] = np.inf
        if size < 2 * window.tail:
            own[count - size // unit] = np.inf
    reach = count + sizes[-1] // unit
    totals, origins = np.full(reach, np.inf), np.zeros(reach, np.int64)
    _cheapest_paths(costs, np.array(sizes, np.int64) // unit, totals, origins)
    edges = [count + int(totals[count:].argmin())]
    while edges[-1]:
        edges.append(int(origins[edges[-1]]))
    return np.array(edges[::-1], np.int64) * unit


def _block_costs(
    window: Window, mono: Floats, recipe: Recipe, gain: int, size: int, shift: int
) -> Floats:
    count = -(-(window.length - shift) // size)
    first = window.margin + shift - size // 2
    signal = mono[first : first + (count + 1) * size] * np.float32(2 ** (-recipe.floor / 32))
    edges = size // 2 + size * np.arange(count + 1)
    fold(signal, edges if window.start or shift else edges[1:], block_slope(size // 2))
    dct4(signal, edges[:-1], size)
    layout = block_layout(window.header.samplerate, size)
    cells = int(np.count_nonzero(np.diff(layout[:, EDGE])))
    bands = np.diff(layout[: cells + 1, FIRST_BAND])
    widths = np.diff(layout[: cells + 1, EDGE])
    table = np.zeros((4, BANDS), np.float32)
    offsets = recipe.offsets[layout[:cells, MIDDLE_BAND]] + recipe.gain_over_floor(gain)
    table[0, :cells] = offsets / DOUBLING - np.log2(SHARPNESS)
    table[1, :cells] = SMEAR * (
        (1 - SMEAR_POWER) * widths + SMEAR_POWER * bands * size / bands.sum()
    )
    table[2, : cells - 1] = np.diff(layout[:cells, MIDDLE_BAND]) / DOUBLING
    costs = np.empty(count, np.float32)
    _costs(
        signal[size // 2 : -size // 2].reshape(count, size), layout[: cells + 1, EDGE].copy(), table,
        np.float32(recipe.exponent / EXPONENT_UNIT), np.float32(recipe.spread_up),
        np.float32(recipe.spread_down), np.float32(CELL_BITS), costs,
    )  # fmt: skip
    return costs


@inline
def _log2(value: float) -> float:
    """A straight line within each octave, read from the float's bits."""
    return np.float32(np.float32(value).view(np.int32) - np.int32(127 << 23)) * np.float32(2**-23)


@inline
def _exp2(value: float) -> float:
    return np.int32(value * np.float32(2**23) + np.float32(127 << 23)).view(np.float32)


@vector_kernel
def _costs(
    spectra: Floats,
    edges: Integers,
    table: Floats,
    exponent: float,
    up: float,
    down: float,
    cell_bits: float,
    costs: Floats,
) -> None:
    """The spectra are scaled so that the floor is 1, and masks are in doublings over it."""
    offsets, smears, gaps, mask = table[0], table[1], table[2], table[3]
    cells, one = len(edges) - 1, np.float32(1)
    for block in range(len(spectra)):
        total = np.float32(0)
        for cell in range(cells):
            own = spectra[block, edges[cell] : edges[cell + 1]]
            energy = np.float32(0)
            for column in range(len(own)):
                energy += own[column] * own[column]
            mask[cell] = _log2(one + energy / np.float32(len(own)))
            total += cell_bits * min(mask[cell] + np.float32(0.1), one)
            if cell:
                mask[cell] = max(mask[cell], mask[cell - 1] - up * gaps[cell - 1])
        for cell in range(cells - 1, -1, -1):
            if cell < cells - 1:
                mask[cell] = max(mask[cell], mask[cell + 1] - down * gaps[cell])
            own = spectra[block, edges[cell] : edges[cell + 1]]
            scale = _exp2(-exponent * mask[cell] - offsets[cell])
            bits = np.float32(0)
            for column in range(len(own)):
                bits += _log2(one + scale * own[column] * own[column])
            total += np.float32(0.5) * bits + smears[cell] * mask[cell]
        costs[block] = total


@kernel
def _cheapest_paths(
    costs: Floats, lengths: Positions, totals: NDArray[np.float64], origins: Positions
) -> None:
    totals[0] = 0
    for start in range(costs.shape[1]):
        for index in range(len(lengths)):
            total, stop = totals[start] + costs[index, start], start + lengths[index]
            if total < totals[stop]:
                totals[stop], origins[stop] = total, start
