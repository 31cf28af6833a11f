"""Warped rows into the draft of a harmonic packet: its levels, band edges and noise model."""

import math
from dataclasses import replace

import numpy as np

from hbcodec.decoder.harmonic import row_gains
from hbcodec.dsp.harmonic_bands import wavelet_levels
from hbcodec.encoder.draft import Draft
from hbcodec.encoder.noise_fit import fit_noise_model
from hbcodec.encoder.recipe import Recipe
from hbcodec.encoder.settings import Settings
from hbcodec.encoder.stereo import decorrelate
from hbcodec.encoder.warping import Warped
from hbcodec.format.bodies import (
    EXPONENT_UNIT,
    LAGUERRE_UNIT,
    MAX_HOLD,
    MAX_LEVELS,
    MAX_ORDER,
)
from hbcodec.format.coefficients import Floats
from hbcodec.format.grid import FIRST_ROW, LEVEL_ROWS, ROWS, group_count
from hbcodec.format.logarithms import DOUBLING
from hbcodec.format.packets import PERIOD_UNIT
from hbcodec.format.warp_fields import laguerre_rows, subband_rows, warp_grid

SCALING_SECONDS = 0.12  # that a scaling coefficient spans
MODEL_SCALING_SECONDS = 0.03  # shorter, since the details are then noise alone
HOLD_SECONDS = 0.2  # that an energy spans
SCALING_HOLD_SECONDS = 0.2
HYBRID_ORDER = 1
LAGUERRE_CHOICES = (-2, 2)


def harmonic_draft(
    warped: Warped, samplerate: int, sensitivity, recipe: Recipe, gain: int, settings: Settings, deeper: int = 0
) -> Draft:
    """`deeper` adds levels to the usual number."""
    model = settings.profile == "model"
    pitch = samplerate * PERIOD_UNIT / warped.packet.period
    seconds = MODEL_SCALING_SECONDS if model else SCALING_SECONDS
    most = min(MAX_LEVELS, warped.warp.rows.bit_length() - 2)
    levels = max(1, min(round(math.log2(seconds * pitch)) + deeper, most))

    channels = [wavelet_levels(rows, [0] * (levels - 1)) for rows in warped.rows]
    parameter = _laguerre(np.hstack([rest for rest, _ in channels]), recipe, gain, settings)
    coefficients = np.array(
        [
            np.concatenate([*_last_level(rest, parameter), *details[::-1]], axis=None)
            for rest, details in channels
        ]
    )
    laguerre = (0,) * (levels - 1) + (parameter,)
    rows = subband_rows(warped.warp.rows, laguerre)
    rates = [pitch / 2**level for level in (levels, *range(levels, 0, -1))]
    spans = [SCALING_HOLD_SECONDS] + [HOLD_SECONDS] * levels
    holds = tuple(
        _hold(count, rate * span) for count, rate, span in zip(rows, rates, spans, strict=True)
    )
    warp = replace(warped.warp, laguerre=laguerre, holds=holds)
    grid = warp_grid(samplerate, warped.packet.period, warp)
    rotations = decorrelate(coefficients, grid)
    noise = fit_noise_model(
        coefficients, grid, rows, group_count(samplerate), 2 ** (recipe.floor / DOUBLING),
        MAX_ORDER if model else HYBRID_ORDER,
    )  # fmt: skip
    slices, packet = grid.slices.astype(np.int64), warped.packet
    starts, stops = (
        packet.first + packet.span * row // slices[:, LEVEL_ROWS]
        for row in (slices[:, FIRST_ROW], slices[:, FIRST_ROW] + slices[:, ROWS])
    )
    gains = row_gains(warp, packet.period)[:, 0].astype(float) ** 2 * packet.period / (16 * warp.sidebands)
    edges = packet.first + packet.span * np.arange(warp.rows + 1) // warp.rows
    sums = np.zeros((warp.rows + 1, grid.bands))
    np.cumsum(sensitivity.weights(edges[:-1], edges[1:]) * gains[:, None], axis=0, out=sums[1:])
    low = warp.rows * slices[:, FIRST_ROW] // slices[:, LEVEL_ROWS]
    high = -(-warp.rows * (slices[:, FIRST_ROW] + slices[:, ROWS]) // slices[:, LEVEL_ROWS])
    return Draft(
        packet, grid, coefficients, rotations, noise, recipe, warp, (sums[high] - sums[low]) / (high - low)[:, None],
        modelled=levels if model else 0,
    )  # fmt: skip


def _hold(rows: int, wanted: float) -> int:
    """Rows to a slice, such that the last slice is no sliver."""
    slices = -(-rows // min(max(round(wanted), 1), MAX_HOLD))
    return -(-rows // slices)


def _last_level(rows: Floats, parameter: int) -> tuple[Floats, Floats]:
    length = laguerre_rows(len(rows), parameter)
    scaling, (details,) = wavelet_levels(rows, [parameter / LAGUERRE_UNIT], [length])
    return scaling, details


def _laguerre(rows: Floats, recipe: Recipe, gain: int, settings: Settings) -> int:
    """The parameter that puts the edge between harmonic and noise where it costs the least."""
    if settings.laguerre != "on" or len(rows) > 256:
        return 0
    floor = 2 ** (recipe.floor / DOUBLING)
    masks = 1 + np.mean(np.square(rows, dtype=np.float64), axis=0) / floor
    steps = floor * 2 ** (recipe.gain_over_floor(gain) / DOUBLING)
    steps = steps * masks ** (recipe.exponent / EXPONENT_UNIT)
    scaled = (rows / np.sqrt(steps)).astype(np.float32)

    def bits(parameter: int) -> float:
        return sum(float(np.log2(1 + 8 * half**2).sum()) for half in _last_level(scaled, parameter))

    return min(LAGUERRE_CHOICES if settings.laguerre == "on" else (0, *LAGUERRE_CHOICES), key=bits)
