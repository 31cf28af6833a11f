"""How much a unit of noise is heard, by time and band, whatever blocks are chosen.

A block's own spectrum cannot say this: a long one smears an attack and a short one leaks its bass,
and either way it seems to hide more noise than the sound does.
"""

import numpy as np
from numpy.typing import NDArray

from hbcodec.dsp.mdct import dct4, fold, slope
from hbcodec.encoder.cells import Reals, cell_means
from hbcodec.encoder.recipe import Recipe
from hbcodec.encoder.windows import Window
from hbcodec.format.bodies import EXPONENT_UNIT
from hbcodec.format.coefficients import Floats
from hbcodec.format.grid import BAND_EDGES, band_count, spectral_grid
from hbcodec.format.logarithms import DOUBLING
from hbcodec.jit import kernel

Positions = NDArray[np.int64]

HOP_BLOCKS = 4  # shortest blocks to a step in time
OCTAVES = (2, 3, 4, 5)  # of the transforms that measure the bands, over the shortest block
LINES = 3  # that a band needs in a transform
DECAY = 0.7  # dB a millisecond by which a mask fades after its sound
RISE = 2.0  # and before it
SPREAD_UP, SPREAD_DOWN = 80, 128
LIFT = 0.17
HEARD_BANDS = 25


class Sensitivity:
    """A weight is 1 / mask ** exponent, where the floor is a mask of 1."""

    def __init__(self, window: Window, mono: Floats, recipe: Recipe) -> None:
        self._hop = HOP_BLOCKS * window.sizes.shortest
        masks = _masks(window, mono, recipe, self._hop)
        # Loud moments hide more than their bands alone would: the ear adapts to them as a whole.
        heard = masks[:, :HEARD_BANDS]
        loudness = np.einsum("tb,tb->t", heard, heard) / (heard.sum(axis=1) + 1)
        lifts = LIFT * (loudness - loudness @ loudness / (loudness.sum() + 1e-9))
        masks *= np.float32(recipe.exponent / EXPONENT_UNIT)
        masks += lifts[:, None]
        self._sums = np.zeros((len(masks) + 1, masks.shape[1]))
        np.cumsum(np.exp2(-masks), axis=0, dtype=np.float64, out=self._sums[1:])

    def weights(self, starts: Positions, stops: Positions) -> Reals:
        """The mean weight of each band in each stretch."""
        low = np.clip(starts // self._hop, 0, len(self._sums) - 2)
        high = np.clip(-(-stops // self._hop), low + 1, len(self._sums) - 1)
        return (self._sums[high] - self._sums[low]) / (high - low)[:, None]


def band_widths(samplerate: int) -> Reals:
    return np.diff(np.minimum(BAND_EDGES[: band_count(samplerate) + 1], samplerate / 2))


def _masks(window: Window, mono: Floats, recipe: Recipe, hop: int) -> Floats:
    """In doublings over the floor, shaped (hops, bands)."""
    rate = window.header.samplerate
    sizes = [min(window.sizes.shortest << octave, window.sizes.longest) for octave in OCTAVES]
    frames = -(-window.length // sizes[-1]) * sizes[-1]
    widths = band_widths(rate)
    masks = np.zeros((frames // hop, len(widths)), np.float32)
    top = len(widths)
    for size in sizes:
        resolved = np.flatnonzero(widths * 2 * size / rate >= LINES)
        low = 0 if size == sizes[-1] else int(resolved[0]) if len(resolved) else top
        if low < top:
            energies = _energies(window, mono, size, frames // size)[:, low:top]
            levels = np.log2(1 + energies * 2 ** (-recipe.floor / DOUBLING))
            masks[:, low:top] = levels.repeat(size // hop, axis=0)
            top = low
    fading = 1000 * hop / rate / 3.01
    _spread(masks, SPREAD_UP / DOUBLING, SPREAD_DOWN / DOUBLING, DECAY * fading, RISE * fading)
    return masks


def _energies(window: Window, mono: Floats, size: int, count: int) -> Reals:
    first = window.margin - size // 2
    signal = mono[first : first + (count + 1) * size].copy()
    edges = size // 2 + size * np.arange(count + 1)
    fold(signal, edges, np.sin(np.float32(np.pi / 2) * slope(size // 2) ** 2))
    dct4(signal, edges[:-1], size)
    spectra, grid = signal[size // 2 :], spectral_grid(window.header.samplerate, np.full(count, size))
    return cell_means(grid, spectra, spectra)


@kernel
def _spread(masks: Floats, up: float, down: float, decay: float, rise: float) -> None:
    hops, bands = masks.shape
    for hop in range(hops):
        own, before = masks[hop], masks[max(hop - 1, 0)]
        for band in range(1, bands):
            own[band] = max(own[band], own[band - 1] - up)
        for band in range(bands - 2, -1, -1):
            own[band] = max(own[band], own[band + 1] - down)
        for band in range(bands):
            own[band] = max(own[band], before[band] - decay)
    for hop in range(hops - 2, -1, -1):
        for band in range(bands):
            masks[hop, band] = max(masks[hop, band], masks[hop + 1, band] - rise)
