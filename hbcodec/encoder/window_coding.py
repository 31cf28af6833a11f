"""One window into packets."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hbcodec.encoder.attacks import bearable_attacks, raw_overlap, wanted_attacks
from hbcodec.encoder.blocks import choose_blocks
from hbcodec.encoder.draft import Draft
from hbcodec.encoder.efforts import SEARCHES
from hbcodec.encoder.findings import Findings
from hbcodec.encoder.loops import loop_seams
from hbcodec.encoder.modes import ModeChoice, candidate_runs, forces_harmonic
from hbcodec.encoder.rate import fill, guess_gain
from hbcodec.encoder.recipe import Recipe, choose_recipe, quality_gain
from hbcodec.encoder.segments import Segmentation
from hbcodec.encoder.sensitivity import Sensitivity
from hbcodec.encoder.settings import Settings
from hbcodec.encoder.stereo import downmix
from hbcodec.encoder.windows import Window
from hbcodec.format.packets import Kind, Packet
from hbcodec.format.writer import packet_size

SIDE_SHARE = 0.6  # of a budget, over which the envelopes are made coarser
SEAM_SHARE = 0.2  # the most of a budget that the seams of loops take
_SILENT = 2.0**-80  # a mean square
_SKETCH_BLOCKS = 32  # shortest blocks to a block of the first sketch
_AUSTEREST = 16


def code_window(
    window: Window, settings: Settings, budget: int | None, points: Sequence[int]
) -> list[Packet]:
    """The packets in order, in at most `budget` bytes. Loops jump at `points` of the sound."""
    own = window.between(-window.lead, window.length + window.tail)
    mean_square = float(np.einsum("ij,ij->", own, own, dtype=np.float64)) / own.size
    if mean_square < _SILENT:
        packets = _silence(window, ())
    else:
        inside = [at - window.start for at in points if 0 <= at - window.start <= window.length]
        coder = _WindowCoder(window, settings, inside)
        recipe = choose_recipe(window.header, settings, mean_square)
        packets = coder.at_quality(recipe) if budget is None else coder.within(recipe, budget)
    packets.sort(key=lambda packet: packet.first)
    return [replace(packet, start=packet.start + window.start) for packet in packets]


class _WindowCoder:
    def __init__(self, window: Window, settings: Settings, points: Sequence[int]) -> None:
        self._window, self._settings, self._points = window, settings, points
        self._mono = downmix(window.samples)
        self._findings = Findings(window, self._mono)

    def at_quality(self, recipe: Recipe) -> list[Packet]:
        gain = quality_gain(self._settings)
        attacks = []
        if self._transients() == "raw":
            attacks = wanted_attacks(self._window, self._findings.transients)
        elif self._transients() == "auto" and self._findings.transients:
            attacks = self._attacks(sum(draft.guess(gain) for draft in self._sketch(recipe)))
        attacks, drafts = self._drafts(recipe, gain, attacks)
        packets = attacks + [draft.code(gain) for draft in drafts]
        return packets + loop_seams(self._window, packets, self._points)

    def within(self, recipe: Recipe, budget: int) -> list[Packet]:
        # Starts are longer numbers in the file than they are in the window.
        spare = self._window.start.bit_length() // 7
        attacks = self._attacks(budget)
        while recipe.austerity < _AUSTEREST:
            left = budget - sum(map(packet_size, attacks))
            sketch = self._sketch(recipe)
            gain = guess_gain(sketch, max(left, 1.5 * sum(draft.side_bytes for draft in sketch)))
            attacks, drafts = self._drafts(recipe, gain, attacks)
            left = budget - sum(map(packet_size, attacks)) - spare * len(attacks + drafts)
            if sum(draft.side_bytes for draft in drafts) <= left * self._side_share(recipe):
                if packets := self._filled(attacks, drafts, left):
                    return packets
            recipe = recipe.coarser()
        return _silence(self._window, self._findings.onsets)

    def _side_share(self, recipe: Recipe) -> float:
        return SIDE_SHARE + 0.1 * recipe.austerity + 0.2 * (self._settings.profile == "model")

    def _filled(self, attacks: list[Packet], drafts: list[Draft], left: int) -> list[Packet] | None:
        """All packets, with room kept for the seams, whose size is known only afterwards."""
        reserve, coarseness = 0, 1
        while (packets := fill(drafts, left - reserve)) is not None:
            room = left - sum(map(packet_size, packets))
            while True:
                seams = loop_seams(self._window, attacks + packets, self._points, coarseness)
                size = sum(packet_size(seam) + 5 for seam in seams)
                if size <= max(room, SEAM_SHARE * left):
                    break
                coarseness *= 2
            if size <= room:
                return attacks + packets + seams
            reserve = max(size, reserve) + 8
        return None

    def _transients(self) -> str:
        settings = self._settings
        return settings.transients or ("raw" if settings.profile == "model" else "auto")

    def _attacks(self, budget: float) -> list[Packet]:
        if self._transients() == "coded":
            return []
        choose = wanted_attacks if self._transients() == "raw" else bearable_attacks
        return choose(self._window, self._findings.transients, budget)

    def _sketch(self, recipe: Recipe) -> list[Draft]:
        """The window in blocks of one size: enough to tell what gain its budget buys."""
        window = self._window
        size = min(_SKETCH_BLOCKS * window.sizes.shortest, window.sizes.longest)
        edges = size * np.arange(math.ceil(window.length / size) + 1)
        return Segmentation(window, edges).spectral_drafts(recipe)

    def _drafts(
        self, recipe: Recipe, gain: int, attacks: list[Packet]
    ) -> tuple[list[Packet], list[Draft]]:
        """The attacks with their onsets, and drafts for all the rest."""
        window, settings, unit = self._window, self._settings, self._window.sizes.shortest
        overlaps = {
            edge: raw_overlap(window)
            for attack in attacks
            for edge in (attack.start, attack.start + attack.length)
        }
        runs = candidate_runs(self._findings, settings, window.header.samplerate, attacks)
        cuts = set(overlaps)
        if forces_harmonic(settings):
            clear = range(2 * window.lead, window.length - 4 * window.sizes.joint)
            cuts |= {at // unit * unit for run in runs for at in run if at in clear}
        search = SEARCHES[settings.effort]
        sizes = sorted({min(unit << octave, window.sizes.longest) for octave in search.octaves})
        heard = Sensitivity(window, self._mono, recipe)
        edges = choose_blocks(window, self._mono, heard, recipe, gain, sizes, search.shifts, sorted(cuts))
        segmentation = Segmentation(window, edges, self._findings.onsets, overlaps, heard)
        choice = ModeChoice(self._findings, settings, recipe, gain)
        segmentation, drafts = choice.harmonic_drafts(segmentation, runs)
        drafts += segmentation.spectral_drafts(recipe, attacks + [one.packet for one in drafts])
        return [
            replace(
                attack, onsets=segmentation.onsets_in(attack.start, attack.start + attack.length)
            )
            for attack in attacks
        ], drafts


def _silence(window: Window, onsets: Sequence[int]) -> list[Packet]:
    step = window.sizes.packet // window.sizes.shortest * window.sizes.shortest
    edges = [*range(0, window.length, step), window.length]
    segmentation = Segmentation(window, np.array(edges), onsets)
    return [
        Packet(Kind.SILENCE, start, stop - start, onsets=segmentation.onsets_in(start, stop))
        for start, stop in itertools.pairwise(edges)
    ]
