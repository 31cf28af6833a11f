"""Raw and seam packets, from body to samples (spec/raw.md)."""

from dataclasses import dataclass

import numpy as np

from .framing import SEAM
from .mdct import project
from .notation import clip, logarithm
from .range_coder import RESIDUAL, Field, RangeDecoder, unzigzag
from .sound_packet import SoundPacket

LARGEST_ORDINAL = 0x4F800000


@dataclass(frozen=True)
class RawBody:
    shift: int
    values: list[list[int]]
    nudges: list[list[int]]  # empty for a channel that has none


def parse_raw(packet: SoundPacket, channels: int) -> RawBody:
    coder, span = RangeDecoder(packet.body), packet.span
    body = RawBody(15 + coder.read(Field.RAW, -31, 85), [], [])
    values = [0] * span
    for _ in range(channels):
        weight = coder.read(Field.RAW, -16, 16)
        order = coder.read(Field.RAW, -1, 32)
        nudged = coder.read(Field.RAW, 0, 1)
        reflections = [coder.read(Field.RAW_REFLECTION, -63, 63) for _ in range(order)]
        own = signal(coder, span, reflections, 2**25) if order >= 0 else [0] * span
        body.nudges.append(signal(coder, span, [], 2**31) if nudged else [])
        values = [own[t] + ((weight * values[t]) >> 4) for t in range(span)]
        body.values.append(values)
    return body


def signal(coder: RangeDecoder, span: int, reflections: list[int], limit: int) -> list[int]:
    x: list[int] = []
    taps: list[int] = []
    mean = 0
    for t in range(span):
        if 1 <= t <= len(reflections):
            k = reflections[t - 1] * (128 - abs(reflections[t - 1]))
            taps = [
                clip(taps[j] - ((k * taps[t - 2 - j]) >> 12), -(2**30), 2**30) for j in range(t - 1)
            ]
            taps.append(k << 8)
        total = 2**19 + sum(tap * x[t - 1 - j] for j, tap in enumerate(taps))
        expected = clip(total >> 20, -limit, limit)
        rank = min(coder.magnitude(RESIDUAL, 16 + (logarithm(mean) >> 1)), 4 * limit)
        x.append(clip(expected + unzigzag(rank), -limit, limit))
        mean += (16 * rank - mean) >> min(t >> 1, 4)
    return x


def render_raw(body: RawBody, packet: SoundPacket, c: int) -> np.ndarray:
    samples = (np.array(body.values[c], float) * 2.0**-body.shift).astype(np.float32)
    if body.nudges[c]:
        samples = nudge(samples, np.array(body.nudges[c], np.int64))
    gain = packet.gains.harmonics if packet.kind == SEAM else packet.gains.transients
    return project(gain * samples.astype(float), packet)


def nudge(samples: np.ndarray, nudges: np.ndarray) -> np.ndarray:
    magnitudes = np.abs(samples).view(np.int32).astype(np.int64)
    ordinals = np.where(samples < 0, -magnitudes, magnitudes)
    ordinals = np.clip(ordinals + nudges, -LARGEST_ORDINAL, LARGEST_ORDINAL)
    moved = np.abs(ordinals).astype(np.int32).view(np.float32)
    return np.where(ordinals < 0, -moved, moved)
