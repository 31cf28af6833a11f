"""The cheap first stage of onset detection: where a sound gets louder than it has just been."""

import math

import numpy as np
from numpy.typing import NDArray

from hbcodec.analysis.pitch import PitchTrack

_HOP_SECONDS = 0.0058
_HIGHEST_HZ = 16000
# A rise counts against the loudest of this many hops before, which hides any pulse that repeats
# sooner. Under a low pitch the memory grows to cover its period.
_MEMORY, _LONG_MEMORY = 5, 9
# What lies this far below the loudest moment nearby is not worth an onset.
_MASKED, _MASKING_HOPS = 10 ** (-50 / 10), 32
_SILENCE = 1e-13
_FLUCTUATION = 3.0  # dB that a band of steady noise often gains on its past
_THRESHOLD = 12.0  # dB, summed over the bands
_STOPPED = 0.03  # of the power before
_GAP = 6  # hops between onsets


def novelty_hop(samplerate: int) -> int:
    """About 6 ms, in a length that the FFT is quick at."""
    wanted = max(samplerate * _HOP_SECONDS, 8)
    unit = 1 << int(math.log2(wanted)) - 2
    return unit * min((4, 5, 6, 8), key=lambda size: abs(size * unit - wanted))


def rises(power: NDArray[np.float32], hop: int, track: PitchTrack) -> list[tuple[int, float]]:
    """The frame, to within a hop or two, and the size in dB of each sudden rise of `band_power`."""
    count = power.shape[1]
    loudest = _running_max(np.pad(power.max(axis=0), _MASKING_HOPS), 2 * _MASKING_HOPS + 1)
    past = np.pad(power, ((0, 0), (_LONG_MEMORY + 1, 0)))
    recent = _running_max(past, _MEMORY)
    before = recent[:, _LONG_MEMORY - _MEMORY :][:, :count]
    entries = (np.arange(count) * hop // track.hop).clip(0, len(track.period) - 1)
    low = _running_max(np.pad(track.period, 3), 7)[entries] > (_MEMORY - 2) * hop
    before = np.maximum(before, recent[:, :count] * low)
    gain = 10 * np.log10((power + _SILENCE) / (before + _MASKED * loudest + _SILENCE))
    novelty = np.maximum(gain - _FLUCTUATION, 0).sum(axis=0)

    level = power.sum(axis=0)
    found: list[tuple[int, float]] = []
    edges = np.flatnonzero(np.diff(novelty > _THRESHOLD, prepend=False, append=False))
    for first, last in edges.reshape(-1, 2).tolist():
        if _is_stop(level, first):
            continue
        size = float(novelty[first:last].max())
        frame = (first + int(np.argmax(novelty[first:last] > size / 2))) * hop
        if not found or frame - found[-1][0] >= _GAP * hop:
            found.append((frame, size))
        elif size > 2 * found[-1][1]:
            found[-1] = frame, size
    return found


def band_power(padded: NDArray[np.float32], hop: int, samplerate: int) -> NDArray[np.float32]:
    """The power in bands of about half an octave, shaped (bands, hops).

    `padded` is a levelled sound between one hop of silence and two.
    """
    window = np.sin(np.pi * (np.arange(2 * hop) + 0.5) / (2 * hop)).astype(np.float32)
    frames = np.lib.stride_tricks.sliding_window_view(padded, 2 * hop)[::hop]
    top = max(4, min(hop, 2 * hop * _HIGHEST_HZ // samplerate))
    edges = [1]
    while edges[-1] * 1.6 < top:
        edges.append(max(edges[-1] + 2, round(edges[-1] * 1.41)))
    power = np.empty((len(frames), len(edges)), np.float32)
    # A batch at a time stays in the cache.
    batch = max(1, (1 << 15) // hop)
    for first in range(0, len(frames), batch):
        spectra = np.fft.rfft(frames[first : first + batch] * window, norm="forward")
        parts = np.square(spectra.view(np.float32)[:, : 2 * top + 2])
        power[first : first + batch] = np.add.reduceat(parts, 2 * np.array(edges), axis=1)
    return np.ascontiguousarray(power.T)


def _is_stop(level: NDArray[np.float32], first: int) -> bool:
    """Whether the rise at this hop is only the splash of a sound that is cut off."""
    before = level[max(first - _LONG_MEMORY, 0) : first].max(initial=0)
    after = level[first + 3 : first + 3 + _LONG_MEMORY].max(initial=0)
    return bool(after < _STOPPED * before and level[first : first + 3].max() < 2 * before)


def _running_max(values: np.ndarray, width: int) -> np.ndarray:
    """The largest of each `width` neighbours along the last axis."""
    covered = 1
    while covered < width:
        step = min(covered, width - covered)
        values = np.maximum(values[..., step:], values[..., :-step])
        covered += step
    return values
