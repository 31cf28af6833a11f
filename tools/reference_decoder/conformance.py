"""The integers by which two decoders are compared (spec/README.md, Conformance)."""

from collections.abc import Iterator

from .bodies import Body
from .raw import RawBody
from .sound_packet import SoundPacket


def as_bytes(integers: int | list) -> bytes:
    """Eight bytes for each integer of a nested list, the last index running fastest."""
    if isinstance(integers, int):
        return integers.to_bytes(8, "little", signed=True)
    return b"".join(map(as_bytes, integers))


def packet_integers(packet: SoundPacket, body: RawBody | Body | None) -> Iterator[int | list]:
    yield [packet.kind, packet.start, packet.length, packet.lead, packet.tail]
    yield [packet.trim_front, packet.trim_back, packet.period, len(packet.onsets), packet.onsets]
    if isinstance(body, RawBody):
        yield body.shift
        yield [list(channel) for channel in zip(body.values, body.nudges, strict=True)]
    elif body:
        yield from body_integers(body)


def body_integers(body: Body) -> Iterator[int | list]:
    if warp := body.warp:
        yield [warp.sidebands, warp.rows, list(warp.laguerre.values()), warp.holds]
        for curve in (warp.phase, warp.swell):
            yield [curve.spacing, curve.precision, curve.knots] if curve else 0
        yield [model.gamma for model in body.models]
        yield [model.skew for model in body.models]
        yield [model.predictor for model in body.models]
        yield [list(model.reflections.values()) for model in body.models]
    else:
        yield [block.width for block in body.grid.slices]
    yield [[rotation.first, rotation.second, rotation.angles] for rotation in body.rotations]
    envelope, shaping = body.envelope, body.shaping
    yield [envelope.floor, envelope.resolution, envelope.index, body.step]
    yield [shaping.noise, shaping.coded_noise, shaping.seed, shaping.modelled, body.values]
