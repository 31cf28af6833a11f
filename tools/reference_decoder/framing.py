"""The header, and the framing of packets (spec/container.md, Header and Packets)."""

import zlib
from collections.abc import Iterator
from dataclasses import dataclass

from .cursor import Cursor
from .refusals import Damaged, Malformed, Newer, require

SILENCE, RAW, HARMONIC, SPECTRAL, SEAM, METADATA, INDEX, END = range(8)
FIRST_SKIPPABLE = 12
HEADER_SIZE = 14


@dataclass(frozen=True)
class Header:
    samplerate: int
    channels: int


def crc(data: bytes) -> bytes:
    return zlib.crc32(data).to_bytes(4, "little")


def parse_header(data: bytes) -> Header:
    if data[:4] != b"HBWA":
        raise Malformed("it does not start with HBWA")
    if len(data) < HEADER_SIZE:
        raise Damaged("the header is cut off")
    if data[4] > 1:
        raise Newer(f"version {data[4]}")
    if data[4] == 0 or data[10:HEADER_SIZE] != crc(data[:10]):
        raise Damaged("the header's version or checksum is wrong")
    header = Header(int.from_bytes(data[5:8], "little"), data[8])
    require(1000 <= header.samplerate <= 768000, "the sample rate is out of range")
    require(1 <= header.channels <= 64, "the number of channels is out of range")
    return header


def packets(data: bytes) -> Iterator[tuple[int, int, bytes]]:
    """The offset, kind and payload of each packet. The last is the end packet."""
    offset, counter, kind = HEADER_SIZE, 0, None
    while kind != END:
        payload, after = unframe(data, offset)
        kind, found = divmod(data[offset + 1], 16)
        if found != counter % 16:
            raise Damaged(f"the counter breaks at offset {offset}")
        yield offset, kind, payload
        offset, counter = after, counter + 1
    if offset < len(data):
        raise Damaged("bytes follow the end packet")


def unframe(data: bytes, offset: int) -> tuple[bytes, int]:
    """The payload of the packet at an offset, and the offset after it."""
    cursor = Cursor(data[offset + 2 : offset + 6])
    try:
        size = cursor.number()
    except Malformed:
        raise Damaged(f"no packet starts at offset {offset}") from None
    head = offset + 2 + cursor.offset
    check = crc(data[offset:head])[: 1 if cursor.offset <= 2 else 4]
    start = head + len(check)
    if data[offset] != 0xB7 or data[head:start] != check or size > 2**25:
        raise Damaged(f"no packet starts at offset {offset}")
    stop = start + size
    if data[stop : stop + 4] != crc(data[offset:stop]):
        raise Damaged(f"the packet at offset {offset} is cut off or fails its checksum")
    return data[start:stop], stop + 4
