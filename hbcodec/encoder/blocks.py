"""The choice of block sizes: the cheapest way through a window, by dynamic programming."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from hbcodec.dsp.mdct import block_slope, dct4, fold
from hbcodec.encoder.recipe import Recipe
from hbcodec.encoder.sensitivity import Sensitivity, band_widths
from hbcodec.encoder.windows import Window
from hbcodec.format.bodies import EXPONENT_UNIT
from hbcodec.format.coefficients import Floats
from hbcodec.format.grid import BAND_EDGES, EDGE, FIRST_BAND, MIDDLE_BAND, block_layout
from hbcodec.format.logarithms import DOUBLING
from hbcodec.format.range_coder import Integers
from hbcodec.jit import inline, kernel, vector_kernel

Positions = NDArray[np.int64]

SHARPNESS = 6.0  # a coefficient of x steps costs log2(1 + SHARPNESS x²) / 2 bits, error included
REACH = 0.125
SMEAR = 0.2  # bits a coefficient for each doubling of the mask: the price of pre-echo
SMEAR_POWER = 0.0
CELL_BITS = 1.3


def choose_blocks(
    window: Window,
    mono: Floats,
    heard,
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
                window, mono, heard, recipe, gain, size, shift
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
    window: Window, mono: Floats, heard, recipe: Recipe, gain: int, size: int, shift: int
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
    starts, reach = shift + size * np.arange(count), int(REACH * size)
    hertz, firsts = band_widths(window.header.samplerate), layout[:cells, FIRST_BAND]
    tilt = SHARPNESS * np.exp2((recipe.offsets + recipe.gain_over_floor(gain)) / -DOUBLING)
    weights = heard.weights(starts - reach, starts + size + reach) * (hertz * tilt)
    weights = np.add.reduceat(weights, firsts, axis=1) / np.add.reduceat(hertz, firsts)
    costs = np.empty(count, np.float32)
    _costs(
        signal[size // 2 : -size // 2].reshape(count, size), layout[: cells + 1, EDGE].copy(),
        weights.astype(np.float32), np.float32(CELL_BITS), np.float32(SMEAR), costs,
    )  # fmt: skip
    return costs


@inline
def _log2(value: float) -> float:
    """A straight line within each octave, read from the float's bits."""
    return np.float32(np.float32(value).view(np.int32) - np.int32(127 << 23)) * np.float32(2**-23)


@vector_kernel
def _costs(
    spectra: Floats, edges: Integers, weights: Floats, cell_bits: float, smear: float, costs: Floats
) -> None:
    one = np.float32(1)
    for block in range(len(spectra)):
        total = np.float32(0)
        for cell in range(len(edges) - 1):
            own, weight = spectra[block, edges[cell] : edges[cell + 1]], weights[block, cell]
            bits = energy = np.float32(0)
            for column in range(len(own)):
                energy += own[column] * own[column]
                bits += _log2(one + weight * own[column] * own[column])
            energy /= np.float32(len(own))
            total += np.float32(0.5) * (bits + smear * len(own) * (_log2(one + weight * energy) - bits / len(own))) + cell_bits * min(energy + np.float32(0.1), one)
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
