"""Joint coding of channels: which pairs to rotate, and by how much."""

import itertools

import numpy as np

from hbcodec.decoder.rotation import rotate
from hbcodec.encoder.cells import Reals, cell_means, cell_sizes
from hbcodec.format.bodies import ANGLES, Rotation
from hbcodec.format.coefficients import Floats
from hbcodec.format.grid import Grid

_NEIGHBOURS = 7  # a channel is tried against this many after it, to bound the work
_LEAST_SAVING = 200.0  # bits; a rotation's angles cost about half of that
_TURN_COST = 12.0  # bits that a band must save to have an angle other than the last band's
_DEEPEST = 1e-3  # under this share of a pair's energy, a channel costs no bits anyway
_CANDIDATES = np.arange(-ANGLES // 2 + 1, ANGLES // 2 + 1)


def downmix(samples: Floats) -> Floats:
    """One channel in which all are heard, also those that are out of phase."""
    if len(samples) == 1:
        return samples[0]
    total = samples[0].copy()
    for channel in samples[1:]:
        agreement = np.einsum("i,i->", total[::7], channel[::7], dtype=np.float64)
        (np.subtract if agreement < 0 else np.add)(total, channel, out=total)
    return total * np.float32(len(samples) ** -0.5)


def decorrelate(coefficients: Floats, grid: Grid) -> tuple[Rotation, ...]:
    """Rotate pairs of channels in place, the best first, for as long as that saves bits."""
    channels = len(coefficients)
    if channels == 1:
        return ()
    sizes = cell_sizes(grid)[:, : grid.bands]
    pairs = [(a, b) for a, b in itertools.combinations(range(channels), 2) if b - a <= _NEIGHBOURS]
    offers: dict[tuple[int, int], tuple[float, Rotation]] = {}
    rotations = []
    for _ in range(channels - 1):
        for pair in pairs:
            if pair not in offers:
                offers[pair] = _best_rotation(coefficients, grid, sizes, *pair)
        saving, rotation = max(offers.values(), key=lambda offer: offer[0])
        if saving < _LEAST_SAVING:
            break
        rotate(coefficients, grid, rotation)
        rotations.append(rotation)
        moved = {rotation.first, rotation.second}
        offers = {pair: offer for pair, offer in offers.items() if moved.isdisjoint(pair)}
    return tuple(rotations)


def _best_rotation(
    coefficients: Floats, grid: Grid, sizes: Reals, first: int, second: int
) -> tuple[float, Rotation]:
    one, other, both = (
        cell_means(grid, coefficients[a], coefficients[b])[:, : grid.bands]
        for a, b in ((first, first), (second, second), (first, second))
    )
    # Bits follow logarithms, so a quiet slice counts almost as much as a loud one.
    total = one + other
    weights = sizes * (total + 1e-300) ** -0.75
    scale = (weights * total).sum(axis=0) + 1e-300
    lean = (weights * (one - other)).sum(axis=0) / scale
    shared = (weights * 2 * both).sum(axis=0) / scale
    doubled = _CANDIDATES[:, None] * (2 * np.pi / ANGLES)
    rest = (1 - lean * np.cos(doubled) - shared * np.sin(doubled)) / 2  # the second's share
    bits = np.log2((rest + _DEEPEST) * (1 - rest + _DEEPEST)) * sizes.sum(axis=0) / 2
    unturned = float(bits[ANGLES // 2 - 1].sum())
    # Of two angles that only swap the channels, take the one that puts the louder first.
    bits += (rest - 0.5) * _TURN_COST
    chosen, path = int(bits.sum(axis=1).argmin()), []
    for band, best in enumerate(bits.argmin(axis=0).tolist()):
        if bits[chosen, band] - bits[best, band] > _TURN_COST:
            chosen = best
        path.append(chosen)
    bits -= (rest - 0.5) * _TURN_COST
    saving = unturned - float(bits[path, range(grid.bands)].sum())
    return saving, Rotation(first, second, _CANDIDATES[path].astype(np.int32))
