"""Period marks to a fraction of a sample: the phase curve along which harmonics stand still."""

import math

import numpy as np
from numpy.typing import NDArray

from hbcodec.analysis.pitch import JUMP, PitchTrack
from hbcodec.dsp.warp import PhaseCurve, warp
from hbcodec.jit import kernel

Doubles = NDArray[np.float64]

_HARMONICS = 48
_ROW_FRAMES = 200
_WINDOW_ROWS = 4
_BLOCK = 8
_NOISE = 3.0
_FLOOR = 1e-4
_PASSES = 2
_STIFF = 1e4
_TRACK_STIFF = 0.02
_LEEWAY = 1.06


def fit_phase(
    mono: NDArray[np.floating],
    start: int,
    frames: int,
    track: PitchTrack,
    spacing: int,
    refinements: int = 2,
) -> PhaseCurve:
    """The phase of `mono[start : start + frames]` in periods, from 0 at `start`.

    The stretch should be one pitched run, give or take its ends. Where it has no pitch at all,
    the period is one hop of the track.
    """
    spans = max(frames - 1, 0) // spacing + 1
    times, periods, weights = _tracked(track, start, frames)
    rises = np.full(spans + 2, spacing / periods.mean())
    limits = spacing / periods.max() / _LEEWAY, spacing / periods.min() * _LEEWAY
    wanted = spacing / periods - rises[0]
    rises += _smooth(times / spacing, wanted, weights, rises, _TRACK_STIFF)[0]
    rises = rises.clip(*limits)
    for _ in range(refinements):
        rises = _refined(mono, start, frames, spacing, rises).clip(*limits)
    return _curve(spacing, rises)


def _curve(spacing: int, rises: Doubles) -> PhaseCurve:
    knots = np.append(0, rises.cumsum())
    return PhaseCurve(spacing, knots - (knots[0] + 4 * knots[1] + knots[2]) / 6)


def _tracked(track: PitchTrack, start: int, frames: int) -> tuple[Doubles, Doubles, Doubles]:
    """The times, periods and weights of the entries that belong to the stretch's main pitch."""
    first = max(0, (start + track.hop // 2) // track.hop)
    inside = slice(first, max(first + 1, -(-(start + frames) // track.hop)))
    part = PitchTrack(track.hop, track.period[inside], track.clarity[inside])
    if not part.period.any():
        return np.zeros(1), np.full(1, float(track.hop)), np.ones(1)
    pieces = np.append(0, (part.changes() > JUMP).cumsum())
    main = part.period[pieces == np.bincount(pieces, part.period > 0).argmax()]
    kept = np.flatnonzero((part.period > main.min() / 1.1) & (part.period < main.max() * 1.1))
    weights = 0.05 / (1.05 - part.clarity[kept])
    return (kept + first) * float(track.hop) - start, part.period[kept], weights


def _refined(
    mono: NDArray[np.floating], start: int, frames: int, spacing: int, rises: Doubles
) -> Doubles:
    curve = _curve(spacing, rises)
    knot_frames = np.linspace(0, frames, len(rises))
    knot_phases = curve.at(knot_frames)
    periods_a_row = max(1, int(min(_ROW_FRAMES / spacing, 0.25) * rises.mean()))
    blocks = math.ceil(knot_phases[-1] / periods_a_row / _BLOCK)
    if blocks == 0:
        return rises
    steps = blocks * _BLOCK
    period = _fast_length(spacing / rises.min())
    row = periods_a_row * period
    warped = warp(mono, start, curve, frames, period, -2 * row, (steps + _WINDOW_ROWS) * row)
    peak = max(warped.max(), -warped.min())
    count = min(_HARMONICS, int(spacing / rises.max() / 2))
    if not peak > 0 or count == 0:
        return rises
    warped /= peak
    harmonics = _harmonics(warped, periods_a_row, period)[:, 1 : count + 1]
    phases = (np.arange(steps) + 0.5) * periods_a_row
    times = np.interp(phases, knot_phases, knot_frames) / spacing

    sizes = np.abs(harmonics)
    turns = np.angle(harmonics[1:] * harmonics[:-1].conj())
    power = sizes[1:] * sizes[:-1]
    power[phases > knot_phases[-1]] = 0
    swell = np.square(sizes[1:] - sizes[:-1])
    speeds = (2 * np.pi * periods_a_row / rises.mean() * np.arange(1, count + 1)).astype(np.float32)
    mean_power = _local_mean(power) + 1e-12
    fitted = np.zeros(steps)
    for _ in range(_PASSES):
        errors = turns - fitted.astype(np.float32)[:, None] * speeds
        errors -= np.float32(2 * np.pi) * np.rint(errors * np.float32(0.5 / np.pi))
        unrest = _local_mean(swell + power * errors * errors) / mean_power + _FLOOR
        trust = np.maximum(1 / unrest - _NOISE, 0) / mean_power
        weights = power.reshape(blocks, _BLOCK, count) * (trust * speeds)[:, None]
        weights = weights.reshape(steps, count)
        total = np.einsum("rk,k->r", weights, speeds).astype(np.float64) + 1e-9
        wanted = fitted + np.einsum("rk,rk->r", weights, errors) / total
        change, fitted = _smooth(times, wanted, total, rises, _STIFF / rises.mean() ** 2)
    return rises + change


def _harmonics(warped: NDArray[np.float32], periods_a_row: int, period: int) -> np.ndarray:
    """The harmonics under a Hann window of four rows, at each row. Shaped (rows - 3, harmonics)."""
    rows = warped.reshape(-1, periods_a_row, period)
    length = _WINDOW_ROWS * periods_a_row * period
    window = np.sin(np.arange(length, dtype=np.float32) * np.float32(np.pi / length)) ** 2
    frames = np.lib.stride_tricks.sliding_window_view(warped, length)[:: rows[0].size]
    folded = np.einsum(
        "rjp,jp->rp", frames.reshape(len(frames), -1, period), window.reshape(-1, period)
    )
    return np.fft.rfft(folded, norm="forward")


def _local_mean(values: NDArray[np.float32]) -> NDArray[np.float32]:
    """For each block of rows, a weighted sum over it and its neighbours."""
    sums = np.einsum("brk->bk", values.reshape(-1, _BLOCK, values.shape[1]))
    local = sums.copy()
    local[1:] += sums[:-1] / 2
    local[:-1] += sums[1:] / 2
    return local / (2 * _BLOCK)


def _fast_length(least: float) -> int:
    """The shortest length from `least` up that is 4, 5 or 6 times a power of two."""
    return min(base << max(0, math.ceil(math.log2(least / base))) for base in (4, 5, 6, 9, 15))


def _smooth(
    times: Doubles, wanted: Doubles, weights: Doubles, rises: Doubles, stiffness: float
) -> tuple[Doubles, Doubles]:
    """The change of `rises` that best makes the `wanted` changes, and what it makes of them.

    `times` are in spans. The slope of the phase is a quadratic B-spline of the rises, and the
    squares of their differences, which are what a packet stores, cost `stiffness` each.
    """
    count = len(rises)
    span = times.astype(np.intp).clip(0, count - 3)
    u = (times - span).clip(0, 1)
    basis = np.array([(1 - u) ** 2 / 2, 0.5 + u * (1 - u), u * u / 2])
    places = span + np.arange(3)[:, None]
    weighted = basis * weights
    bands = np.array(
        [
            np.bincount(
                places[: 3 - gap].ravel(), (weighted[: 3 - gap] * basis[gap:]).ravel(), count + 2
            )
            for gap in range(3)
        ]
    )
    change = np.bincount(places.ravel(), (weighted * wanted).ravel(), count + 2).astype(np.float64)
    pull = stiffness * np.diff(rises)
    change[: count - 1] += pull
    change[1:count] -= pull
    bands[0, : count - 1] += stiffness
    bands[0, 1:count] += stiffness
    bands[1, : count - 1] -= stiffness
    # With no evidence at all, the rises stay where they are.
    bands[0] += 1e-6 * stiffness
    _solve_pentadiagonal(bands[0], bands[1], bands[2], change)
    return change[:count], (basis * change[places]).sum(axis=0)


@kernel
def _solve_pentadiagonal(
    diagonal: np.ndarray, near: np.ndarray, far: np.ndarray, values: np.ndarray
) -> None:
    """Solve a symmetric positive system in place. Each array has two spare places at its end."""
    count = len(values) - 2
    for row in range(count):
        first, second = near[row] / diagonal[row], far[row] / diagonal[row]
        diagonal[row + 1] -= first * near[row]
        near[row + 1] -= first * far[row]
        diagonal[row + 2] -= second * far[row]
        values[row + 1] -= first * values[row]
        values[row + 2] -= second * values[row]
    for row in range(count - 1, -1, -1):
        values[row] -= near[row] * values[row + 1] + far[row] * values[row + 2]
        values[row] /= diagonal[row]
