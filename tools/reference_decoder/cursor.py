"""The types that payloads are made of (spec/container.md, Notation and Fields)."""

import struct
from collections.abc import Iterator

from .refusals import Malformed, Newer, require


class Cursor:
    """Reads some bytes from front to back."""

    def __init__(self, data: bytes) -> None:
        self.data = data
        self.offset = 0

    @property
    def left(self) -> int:
        return len(self.data) - self.offset

    def take(self, size: int) -> bytes:
        require(size <= self.left, "a field runs past the end of what holds it")
        self.offset += size
        return self.data[self.offset - size : self.offset]

    def unpack(self, layout: str) -> tuple:
        return struct.unpack(layout, self.take(struct.calcsize(layout)))

    def number(self) -> int:
        value = 0
        for place in range(8):
            byte = self.take(1)[0]
            value += (byte & 0x7F) << (7 * place)
            if byte < 0x80:
                return value
        raise Malformed("a number takes over 8 bytes")

    def sized(self) -> bytes:
        return self.take(self.number())

    def rest(self) -> bytes:
        return self.take(self.left)


def fields(data: bytes, most: int) -> Iterator[tuple[int, Cursor]]:
    """The tag and value of each field in a list. Version 1 knows no odd tag."""
    cursor = Cursor(data)
    seen = 0
    while cursor.left:
        seen += 1
        require(seen <= most, f"a list has over {most} fields")
        tag, value = cursor.number(), cursor.sized()
        if tag % 2:
            raise Newer(f"field {tag}")
        yield tag, Cursor(value)
