"""The choice between harmonic and spectral packets, by rate and distortion."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from hbcodec.decoder.dressing import dress
from hbcodec.decoder.render import synthesise
from hbcodec.decoder.rotation import rotate
from hbcodec.dsp.mdct import Blocks
from hbcodec.encoder.cells import cell_means, cell_sizes
from hbcodec.encoder.draft import Draft
from hbcodec.encoder.efforts import SEARCHES
from hbcodec.encoder.findings import Findings, Stretch
from hbcodec.encoder.harmonic import harmonic_draft
from hbcodec.encoder.recipe import Recipe
from hbcodec.encoder.segments import Segmentation
from hbcodec.encoder.settings import Settings
from hbcodec.encoder.warping import warp_segment
from hbcodec.encoder.windows import Window
from hbcodec.format.bodies import Body
from hbcodec.format.coefficients import Floats
from hbcodec.format.grid import WIDTH
from hbcodec.format.packets import Kind, Packet

SHORTEST_SECONDS = 0.25  # a shorter run does not earn back a packet's side information
SHORTEST_FORCED_SECONDS = 0.1
OVERLAP_BLOCKS = 4  # shortest blocks; a harmonic packet pays for all of its overlap
SPLIT_BITS = 300  # what a packet loses by being cut in two
FAVOUR = 1.03


def forces_harmonic(settings: Settings) -> bool:
    return settings.profile == "model" or settings.laguerre == "on"


def candidate_runs(
    findings: Findings, settings: Settings, samplerate: int, attacks: Sequence[Packet]
) -> list[Stretch]:
    """The stretches that are worth trying as harmonic packets, clear of the raw attacks."""
    forced = forces_harmonic(settings)
    shortest = samplerate * (SHORTEST_FORCED_SECONDS if forced else SHORTEST_SECONDS)
    least_clarity = 0 if forced else SEARCHES[settings.effort].least_clarity
    runs = []
    for start, stop in findings.steady_runs():
        for attack in attacks:
            if attack.start <= start:
                start = max(start, attack.start + attack.length)
            else:
                stop = min(stop, attack.start)
        if stop - start >= shortest and findings.pitch(start, stop)[1] >= least_clarity:
            runs.append((start, stop))
    return runs


@dataclass(frozen=True)
class ModeChoice:
    findings: Findings
    settings: Settings
    recipe: Recipe
    gain: int

    def harmonic_drafts(
        self, segmentation: Segmentation, runs: Sequence[Stretch]
    ) -> tuple[Segmentation, list[Draft]]:
        """The pieces of the runs that are better harmonic, and the segmentation round them."""
        narrow = OVERLAP_BLOCKS * segmentation.window.sizes.shortest
        drafts: list[Draft] = []
        for run in runs:
            for start, stop in segmentation.pieces(*map(segmentation.nearest_edge, run)):
                overlaps = {start: narrow, stop: narrow} | segmentation.overlaps
                tried = replace(segmentation, overlaps=overlaps)
                if draft := self._winner(tried, start, stop):
                    segmentation = tried
                    drafts.append(draft)
        return segmentation, drafts

    def _winner(self, segmentation: Segmentation, start: int, stop: int) -> Draft | None:
        candidates = self._candidates(segmentation, start, stop)
        if forces_harmonic(self.settings):
            return next(candidates, None)
        winner, judge, least = None, None, np.inf
        for draft in candidates:
            if judge is None:
                spectral = segmentation.spectral_draft(start, stop, self.recipe)
                judge = _Judge(segmentation.window, spectral, self.gain)
                least = FAVOUR * judge.spectral_cost - SPLIT_BITS
            if (cost := judge.harmonic_cost(draft)) < least:
                winner, least = draft, cost
        return winner

    def _candidates(self, segmentation: Segmentation, start: int, stop: int) -> Iterator[Draft]:
        window, search = segmentation.window, SEARCHES[self.settings.effort]
        packet = segmentation.packet(Kind.HARMONIC, start, stop)
        if stop > window.length:
            packet = replace(packet, length=max(window.length - start, packet.lead))
        if warped := warp_segment(window, self.findings, packet, search.refinements):
            for deeper in search.levels:
                yield harmonic_draft(
                    warped, window.header.samplerate, segmentation.sensitivity, self.recipe, self.gain, self.settings, deeper
                )


class _Judge:
    """Costs in bits, with every error weighed by the steps of the one spectral draft."""

    def __init__(self, window: Window, spectral: Draft, gain: int) -> None:
        self._window, self._spectral, self._gain = window, spectral, gain
        packet, body = spectral.code_with_body(gain)
        self._rotations = body.rotations
        self._weights = cell_sizes(body.grid) * np.exp2(body.steps / -16) / spectral.recipe.thrift
        self.spectral_cost = self._cost(packet, spectral.coefficients - _undressed(body))

    def harmonic_cost(self, draft: Draft) -> float:
        packet, body = draft.code_with_body(self._gain)
        spectral = self._spectral
        error = np.zeros((len(body.values), spectral.packet.span), np.float32)
        error[:, : packet.span] = synthesise(body, draft.packet, _undressed(body))
        error[:, : packet.span] -= self._window.span(packet)
        blocks = Blocks(spectral.grid.slices[:, WIDTH], packet.lead, packet.tail)
        error = np.array([blocks.transform(own) for own in error])
        for rotation in self._rotations:
            rotate(error, spectral.grid, rotation)
        return self._cost(packet, error)

    def _cost(self, packet: Packet, error: Floats) -> float:
        powers = np.array([cell_means(self._spectral.grid, own, own) for own in error])
        return 8 * len(packet.body) + float((powers * self._weights).sum())


def _undressed(body: Body) -> Floats:
    return dress(body, np.ones(len(body.grid.slices), np.float32), 0.0)
