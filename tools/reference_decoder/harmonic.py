"""From a harmonic packet's coefficients to samples (spec/synthesis.md, Harmonic packets)."""

import numpy as np

from .mdct import UNFOLD, dct4, project, sine_slope, turn
from .sound_packet import SoundPacket
from .warp import Spline, Warp

SCALE = 1.149604398860241
LIFTS = [-0.443506852043971, -0.882911075530934, 0.052980118572961, 1.586134342059924]


def render_harmonic(coefficients: np.ndarray, warp: Warp, packet: SoundPacket) -> np.ndarray:
    """The coefficients are one channel's, shaped (the rows of all subbands, sidebands)."""
    low, *details = np.split(coefficients, np.cumsum(warp.subband_rows)[:-1])
    for level, detail in zip(reversed(warp.laguerre), details, strict=True):
        low = merge(low, detail)
        if warp.laguerre[level]:
            low = laguerre(-warp.laguerre[level] / 16, warp.taken[level], len(low)) @ low
    rows = low * np.sqrt(16 * warp.sidebands / packet.period)
    if warp.swell:
        rows *= 2 ** spline(warp.swell, warp.rows)[:, None]
    warped = np.concatenate([dct4(row) for row in rows])
    for t in range(1, warp.rows):
        turn(warped, t * warp.sidebands, warp.sidebands // 2, UNFOLD, sine_slope)
    return project(unwarp(warped, warp.sidebands * spline(warp.phase, packet.span)), packet)


def merge(low: np.ndarray, detail: np.ndarray) -> np.ndarray:
    y = np.empty((len(low) + len(detail), low.shape[1]))
    y[0::2], y[1::2] = low / SCALE, detail * SCALE
    for step, lift in enumerate(LIFTS):
        mirrored = np.vstack([y[1], y, y[-2]])
        y[step % 2 :: 2] += lift * (mirrored[:-2] + mirrored[2:])[step % 2 :: 2]
    return y


def laguerre(d: float, taken: int, n: int) -> np.ndarray:
    """The sequences λ, shaped (taken, n)."""
    sequences = [[(1 - d * d) ** 0.5 * d**i for i in range(n)]]
    for _ in range(taken - 1):
        old = sequences[-1]
        new = [-d * old[0]]
        for i in range(1, n):
            new.append(old[i - 1] + d * (new[i - 1] - old[i]))
        sequences.append(new)
    return np.array(sequences)


def spline(curve: Spline, count: int) -> np.ndarray:
    """Its values at 0 to count - 1."""
    knots = np.array(curve.knots, float)
    i, remainder = np.divmod(np.arange(count), curve.spacing)
    u = remainder / curve.spacing
    return (
        knots[i] * (1 - u) ** 3
        + knots[i + 1] * (3 * u**3 - 6 * u**2 + 4)
        + knots[i + 2] * (-3 * u**3 + 3 * u**2 + 3 * u + 1)
        + knots[i + 3] * u**3
    ) / (6 * 2**curve.precision)


def unwarp(warped: np.ndarray, positions: np.ndarray) -> np.ndarray:
    samples = np.zeros(len(positions))
    for offset in range(-15, 17):
        m = np.floor(positions) + offset
        used = (m >= 0) & (m < len(warped)) & (np.abs(positions - m) < 16)
        d = (positions - m)[used]
        h = np.sinc(d) * np.exp(8 * (np.sqrt(1 - (d / 16) ** 2) - 1))
        samples[used] += warped[m[used].astype(int)] * h
    return samples
