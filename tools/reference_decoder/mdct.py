"""The inverse MDCT (spec/synthesis.md: The MDCT, Spectral packets, Projection)."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np

from .sound_packet import SoundPacket

Slope = Callable[[np.ndarray], np.ndarray]
FOLD, UNFOLD = 1, -1


def block_slope(u: np.ndarray) -> np.ndarray:
    return np.sin(np.pi * u / 2 - np.sin(2 * np.pi * u) / 10)


def sine_slope(u: np.ndarray) -> np.ndarray:
    return np.sin(np.pi * u / 2)


def dct4(x: np.ndarray) -> np.ndarray:
    """By a padded FFT, since the plain sum has 2^32 terms for the longest block."""
    size = len(x)
    n = np.arange(size)
    spectrum = np.fft.fft(x * np.exp(-0.5j * np.pi * n / size), 2 * size)[:size]
    return np.sqrt(2 / size) * (spectrum * np.exp(-0.5j * np.pi * (n + 0.5) / size)).real


def turn(y: np.ndarray, edge: int, half: int, way: int, slope: Slope = block_slope) -> None:
    """Folds or unfolds, in place."""
    i = np.arange(half)
    strong = slope((half + i + 0.5) / (2 * half))
    weak = way * slope((half - i - 0.5) / (2 * half))
    p, q = y[edge + i], y[edge - 1 - i]
    y[edge + i], y[edge - 1 - i] = strong * p + weak * q, strong * q - weak * p


def render_spectral(blocks: list[np.ndarray], packet: SoundPacket) -> np.ndarray:
    y = np.concatenate([np.zeros(packet.lead), *map(dct4, blocks), np.zeros(packet.tail)])
    edge = packet.lead
    turn(y, edge, packet.lead, UNFOLD)
    for left, right in pairwise(map(len, blocks)):
        edge += left
        turn(y, edge, min(left, right) // 2, UNFOLD)
    turn(y, packet.lead + packet.length, packet.tail, UNFOLD)
    return y


def project(samples: np.ndarray, packet: SoundPacket) -> np.ndarray:
    y, end = samples.copy(), packet.lead + packet.length
    turn(y, packet.lead, packet.lead, FOLD)
    y[: packet.lead] = 0
    turn(y, packet.lead, packet.lead, UNFOLD)
    turn(y, end, packet.tail, FOLD)
    y[end:] = 0
    turn(y, end, packet.tail, UNFOLD)
    return y
