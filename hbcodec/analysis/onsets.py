"""Onsets: the points towards which the phase of the wavelet transform converges across scales."""

import functools
import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hbcodec.analysis.levelling import levelled
from hbcodec.analysis.novelty import novelty_hop, rises
from hbcodec.analysis.pitch import PitchTrack
from hbcodec.dsp.morlet import morlet_response

_POINTS = 512  # of the transform round a candidate, over about 45 ms
_POINT_RATE = 12000
_TOP_HZ, _VOICES, _SCALES = 4000, 4, 20
_SIGNIFICANT = 2.5  # times the background's modulus
_SURE = 30.0
_SURE_IN_PITCH = 60.0
_CONVERGED = 3.0


@dataclass(frozen=True)
class Onset:
    """An abrupt change that begins like t^exponent: −1 is a click, 0 a step and 1 a corner.

    Its strength is the rise in dB, summed over bands of half an octave.
    """

    frame: int
    exponent: float
    strength: float


def find_onsets(mono: NDArray[np.floating], samplerate: int, track: PitchTrack) -> list[Onset]:
    """The onsets of a sound that silence precedes, in order. `track` is its pitch."""
    if len(mono) == 0:
        return []
    hop, step = novelty_hop(samplerate), math.ceil(samplerate / _POINT_RATE)
    margin = 2 * _POINTS * step + 2 * hop
    padded = levelled(mono, margin, margin)
    onsets: list[Onset] = []
    for near, strength in rises(padded[margin - hop : 2 * hop - margin], samplerate, track):
        shift, convergence, exponent = _converge(padded, margin + near, hop, step, samplerate)
        if _within_pitch(track, near):
            if strength < _SURE_IN_PITCH:
                continue
        elif strength < _SURE and convergence < _CONVERGED:
            continue
        frame = min(max(near + shift, 0), len(mono) - 1)
        if near <= 2 * hop and _sounds_at_once(padded[margin:], frame, hop):
            frame = 0
        onsets.append(Onset(frame, exponent, strength))
    return onsets


def _within_pitch(track: PitchTrack, frame: int) -> bool:
    """Whether one pitch runs on through this frame."""
    entry = round(frame / track.hop)
    if not 3 <= entry < len(track.period) - 2:
        return False
    around = slice(entry - 3, entry + 3)
    return bool(
        PitchTrack(track.hop, track.period[around], track.clarity[around]).changes().max() < 0.08
    )


def _sounds_at_once(sound: NDArray[np.float32], frame: int, hop: int) -> bool:
    """Whether the very first frames already belong to the attack found at `frame`."""
    return bool(np.abs(sound[: hop // 8]).max() > 0.003 * np.abs(sound[frame : frame + hop]).max())


def _converge(
    padded: NDArray[np.float32], near: int, hop: int, step: int, samplerate: int
) -> tuple[int, float, float]:
    """How far from `near` the phases agree best, how well, and the exponent there."""
    size = _POINTS * step
    responses, powers, window = _wavelets(samplerate, step)
    bins = responses.shape[1]
    past = padded[near - 2 * hop - size : near - 2 * hop] * window
    spectra = np.fft.rfft([padded[near - size // 2 : near + size // 2], past], norm="ortho")[
        :, :bins
    ]
    early, late = 3 * hop // (2 * step), hop // step
    transform = np.fft.ifft(responses * spectra[0], _POINTS, norm="ortho")
    transform = transform[:, _POINTS // 2 - early : _POINTS // 2 + late + 1]
    modulus = np.abs(transform) + np.float32(1e-20)
    background = np.sqrt(np.einsum("sk,k->s", powers, np.abs(spectra[1]) ** 2))
    threshold = _SIGNIFICANT * background[:, None] + 1e-3 * modulus.max()
    weights = np.maximum(np.log(modulus / threshold), 0)
    agreement = np.abs((transform * (weights / modulus)).sum(axis=0)) ** 2
    convergence = agreement / (weights.sum(axis=0) + 1e-9)
    best = int(convergence.argmax())
    if convergence[best] < 1:
        return 0, float(convergence[best]), 0.0
    finest = np.flatnonzero(weights[:, best])[: 2 * _VOICES]
    exponent = 0.0
    if len(finest) > 1:
        scales = (finest - finest.mean()) * math.log(2) / _VOICES
        exponent = float((scales * np.log(modulus[finest, best])).sum() / (scales**2).sum()) - 0.5
    return (best - early) * step, float(convergence[best]), exponent


@functools.lru_cache(maxsize=8)
def _wavelets(samplerate: int, step: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The wavelets' spectra from the finest, their powers, and the background's window."""
    size = _POINTS * step
    centres = min(_TOP_HZ / samplerate, 0.3) * 2 ** (-np.arange(_SCALES) / _VOICES)
    bins = np.fft.rfftfreq(size)[:_POINTS]
    responses = morlet_response(centres[:, None], bins) / math.sqrt(step)
    window = np.sin(np.pi * ((np.arange(size) + 0.5) / size) ** 2)
    window /= np.sqrt(np.mean(window**2))
    powers = responses**2 * step / size
    return responses.astype(np.float32), powers.astype(np.float32), window.astype(np.float32)
