"""A file as a run of packets, and the rules between them (spec/container.md)."""

from dataclasses import dataclass, field

from .cursor import Cursor
from .framing import (
    END,
    FIRST_SKIPPABLE,
    HEADER_SIZE,
    METADATA,
    SEAM,
    Header,
    packets,
    parse_header,
)
from .metadata import Metadata, parse_metadata
from .refusals import Damaged, Newer, require
from .sound_packet import SoundPacket, parse_sound_packet


@dataclass
class Container:
    header: Header
    metadata: Metadata = field(default_factory=Metadata)
    sounds: list[SoundPacket] = field(default_factory=list)
    frames: int = 0

    @property
    def onsets(self) -> list[int]:
        return sorted(
            {
                sound.start + onset
                for sound in self.sounds
                for onset in sound.onsets
                if max(sound.first, 0) <= sound.start + onset < min(sound.stop, self.frames)
            }
        )


def parse_container(data: bytes) -> Container:
    """Everything but the bodies. The index is skipped, as it only speeds up seeks."""
    container = Container(parse_header(data))
    sounds = container.sounds
    covered = 0
    stops: list[int] = []
    for offset, kind, payload in packets(data):
        if kind <= SEAM:
            sound = parse_sound_packet(kind, payload, container.header.channels)
            if sounds and sound.first < sounds[-1].first:
                raise Damaged(f"the packet at offset {offset} is out of order")
            if sound.first > covered:
                raise Damaged(f"there is a hole after frame {covered}")
            stops = [stop for stop in stops if stop > sound.first]
            require(len(stops) <= 15, "over 16 packets overlap")
            stops.append(sound.stop)
            sounds.append(sound)
            covered = max(covered, sound.stop)
        elif kind == METADATA:
            if offset != HEADER_SIZE:
                raise Damaged("the metadata does not follow the header")
            container.metadata = parse_metadata(payload)
        elif kind == END:
            container.frames = parse_end(payload)
        elif END < kind < FIRST_SKIPPABLE:
            raise Newer(f"packet kind {kind}")
    require(not sounds or container.frames >= sounds[-1].first, "a packet lies after the end")
    if container.frames > covered:
        raise Damaged(f"there is a hole after frame {covered}")
    return container


def parse_end(payload: bytes) -> int:
    cursor = Cursor(payload)
    frames = cursor.number()
    if cursor.left:
        cursor.number()  # the index offset
    require(not cursor.left, "the end packet holds too much")
    require(frames <= 2**48, "the sound is too long")
    return frames
