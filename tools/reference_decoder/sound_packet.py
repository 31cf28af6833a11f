"""The fields that stand before a body (spec/container.md, Sound packets and Limits)."""

from dataclasses import dataclass
from itertools import accumulate, pairwise
from typing import NamedTuple

from .cursor import Cursor, fields
from .framing import HARMONIC, SILENCE
from .refusals import require


class Gains(NamedTuple):
    transients: float = 1.0
    harmonics: float = 1.0
    noise: float = 1.0


@dataclass(frozen=True)
class SoundPacket:
    kind: int
    start: int
    length: int
    lead: int
    tail: int
    period: int
    trim_front: int
    trim_back: int
    onsets: list[int]
    gains: Gains
    body: bytes

    @property
    def span(self) -> int:
        return self.lead + self.length + self.tail

    @property
    def first(self) -> int:
        return self.start - self.lead + self.trim_front

    @property
    def stop(self) -> int:
        return self.start + self.length + self.tail - self.trim_back


def parse_sound_packet(kind: int, payload: bytes, channels: int) -> SoundPacket:
    cursor = Cursor(payload)
    (flags,) = cursor.unpack("<H")
    bit = [(flags >> place) & 1 for place in range(16)]
    lead, tail = (1 << (flags & 31)) >> 1, (1 << ((flags >> 5) & 31)) >> 1
    n = cursor.number()
    start = (-(n + 1) // 2 if n % 2 else n // 2) * (64 if bit[10] else 1)
    length = cursor.number() * (64 if bit[11] else 1)
    period = cursor.number() if kind == HARMONIC else 0
    front, back = (cursor.number(), cursor.number()) if bit[12] else (0, 0)
    count = cursor.number() if bit[13] else 0
    require(count <= 4096, "a packet has too many onsets")
    onsets = list(accumulate(cursor.number() for _ in range(count)))
    gains = Gains(*cursor.unpack("<3f")) if bit[14] else Gains()
    if bit[15]:
        list(fields(cursor.sized(), 16))  # read only to be checked: no extra changes a sample
    body = cursor.rest()
    packet = SoundPacket(kind, start, length, lead, tail, period, front, back, onsets, gains, body)
    check(packet, len(payload), channels)
    return packet


def check(packet: SoundPacket, size: int, channels: int) -> None:
    require(packet.length >= max(1, packet.lead + packet.tail), "a packet is too short")
    require(max(packet.lead, packet.tail) <= 2**15, "a lead or a tail is too long")
    require(packet.span <= min(2**20, 2**22 // channels), "a span is too long")
    require(packet.first < packet.stop, "the trims leave nothing")
    require(-(2**20) <= packet.first <= 2**48, "a packet's first frame is out of range")
    rising = all(a < b for a, b in pairwise([*packet.onsets, packet.length]))
    require(rising, "the onsets do not rise within their segment")
    require(all(abs(gain) <= 2**20 for gain in packet.gains), "a gain is out of range")
    if packet.kind == HARMONIC:
        require(32 <= packet.period <= 2**19, "a period is out of range")
    if packet.kind == SILENCE:
        require(not packet.body, "a silence packet has a body")
    else:
        hidden = (packet.trim_front + packet.trim_back) * channels
        require(size >= hidden // 16384, "a packet is too small for its trims")
