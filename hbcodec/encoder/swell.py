"""The swell of a harmonic packet: the rise and fall that all its harmonics share.

With it divided out, harmonics stand stiller and the noise follows the note's level.
"""

import math

import numpy as np

from hbcodec.format.bodies import Swell
from hbcodec.format.coefficients import Floats
from hbcodec.format.warp_fields import knot_count

KNOT_SECONDS = 0.045
PRECISION = 5
POWER = 0.3
SHARE = 0.8
SHARPEN = 0.2
DEPTH = 4.5  # octaves under the peak that are followed


def fit_swell(rows: Floats, pitch: float) -> Swell:
    """`rows` are shaped (channels, rows, sidebands)."""
    count = rows.shape[1]
    spacing = max(2, round(KNOT_SECONDS * pitch))
    peak = max(float(rows.max()), -float(rows.min()), 1e-30)
    scaled = rows[:, :, 1:-1] * np.float32(1 / peak)
    powers = np.einsum("crs,crs->rs", scaled, scaled)
    sizes = ((powers[:, ::2] + powers[:, 1::2]) ** np.float32(POWER)).sum(axis=1) + 1e-20
    octaves = np.log2(sizes.astype(np.float64)) / (2 * POWER)
    octaves = SHARE * np.logaddexp2(octaves - octaves.max(), -DEPTH)
    # Each knot takes the mean of the rows round it, sharpened against the spline's own smoothing.
    knots = knot_count(count, spacing)
    sums = np.interp(
        (np.arange(knots + 1) - 1.5) * spacing + 0.5, np.arange(count + 1), np.append(0, octaves.cumsum())
    )
    widths = np.diff(np.clip((np.arange(knots + 1) - 1.5) * spacing + 0.5, 0, count))
    known = np.flatnonzero(widths > 0)
    means = np.interp(np.arange(-1, knots + 1), known, np.diff(sums)[known] / widths[known])
    wanted = np.convolve(means, [-SHARPEN, 1 + 2 * SHARPEN, -SHARPEN], "valid")
    wanted -= np.log2(np.mean(np.exp2(2 * octaves))) / 2
    return Swell(spacing, PRECISION, np.rint(wanted * 2**PRECISION).astype(np.int64))
