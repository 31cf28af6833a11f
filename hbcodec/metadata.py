"""What a sound carries besides its samples."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Literal

from hbcodec.errors import UnsupportedError


@dataclass(frozen=True)
class Loop:
    """Frames `start` to `end`, the end exclusive, played `count` times (0 is for ever)."""

    start: int
    end: int
    mode: Literal["forward", "alternating", "backward"] = "forward"
    count: int = 0


@dataclass(frozen=True)
class Cue:
    """A marked frame."""

    position: int
    label: str = ""


@dataclass(frozen=True)
class Metadata:
    """Tags, loops, cues, pitch and speakers.

    `root_note` is a MIDI note number, and `tuning` is how many cents the recording lies above it.
    `channel_mask` has a bit for each speaker, as in WAVE_FORMAT_EXTENSIBLE.
    """

    tags: Mapping[str, str] = field(default_factory=dict)
    loops: tuple[Loop, ...] = ()
    cues: tuple[Cue, ...] = ()
    root_note: int | None = None
    tuning: float = 0.0
    channel_mask: int | None = None


def with_tags(metadata: Metadata, tags: Mapping[str, str]) -> Metadata:
    """Each of `tags` replaces any with the same key in either case. An empty one removes it."""
    for key, value in (*metadata.tags.items(), *tags.items()):
        if not (key and isinstance(key, str) and isinstance(value, str)):
            raise UnsupportedError(f"a tag needs a key and a value as text, not {key!r}: {value!r}")
    given = {key.lower() for key in tags}
    kept = {key: value for key, value in metadata.tags.items() if key.lower() not in given}
    return replace(metadata, tags=kept | {key: value for key, value in tags.items() if value})
