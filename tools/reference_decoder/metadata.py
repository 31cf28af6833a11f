"""The metadata packet (spec/container.md, Metadata packet)."""

import math
from dataclasses import dataclass, field

import zstandard

from .cursor import Cursor, fields
from .refusals import Malformed, require

TAG, LOOP, CUE, ROOT_NOTE, TUNING, CHANNEL_MASK = 2, 4, 6, 8, 10, 12
MODES = {0: "forward", 1: "alternating", 2: "backward"}
MOST_BYTES = 2**24


@dataclass
class Metadata:
    tags: dict[str, str] = field(default_factory=dict)
    loops: list[dict] = field(default_factory=list)
    cues: list[dict] = field(default_factory=list)
    root_note: int | None = None
    tuning: float = 0.0
    channel_mask: int | None = None


def parse_metadata(payload: bytes) -> Metadata:
    cursor = Cursor(payload)
    size = cursor.number()
    listed = expand(cursor.rest(), size) if size else cursor.rest()
    require(len(listed) <= MOST_BYTES, "the metadata is too large")
    metadata = Metadata()
    for tag, value in fields(listed, 65536):
        if tag == TAG:
            key = text(value.sized())
            metadata.tags[key] = text(value.rest())
        elif tag == LOOP:
            start, end, mode, count = (value.number() for _ in range(4))
            name = MODES.get(mode, MODES[0])
            metadata.loops.append({"start": start, "end": end, "mode": name, "count": count})
        elif tag == CUE:
            metadata.cues.append({"position": value.number(), "label": text(value.rest())})
        elif tag == ROOT_NOTE:
            metadata.root_note = value.number()
        elif tag == TUNING:
            (metadata.tuning,) = value.unpack("<d")
        elif tag == CHANNEL_MASK:
            metadata.channel_mask = value.number()
    require((metadata.root_note or 0) <= 127, "the root note is over 127")
    require(math.isfinite(metadata.tuning), "the tuning is not finite")
    require((metadata.channel_mask or 0) < 2**32, "the channel mask has over 32 bits")
    return metadata


def text(data: bytes) -> str:
    return data.decode("utf-8", "replace")


def expand(frame: bytes, size: int) -> bytes:
    require(size <= MOST_BYTES, "the metadata is too large")
    try:
        with zstandard.ZstdDecompressor(max_window_size=MOST_BYTES).stream_reader(frame) as reader:
            listed = reader.read(size + 1)
    except zstandard.ZstdError as error:
        raise Malformed(f"the metadata does not expand: {error}") from error
    require(len(listed) == size, "the metadata does not expand to its size")
    return listed
