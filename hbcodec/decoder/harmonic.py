"""The coefficients of a harmonic packet into samples."""

import math

import numpy as np

from hbcodec.dsp.harmonic_bands import HarmonicBands, ihbwt
from hbcodec.dsp.warp import PhaseCurve, unwarp
from hbcodec.format.bodies import LAGUERRE_UNIT, Warp
from hbcodec.format.coefficients import Floats
from hbcodec.format.packets import PERIOD_UNIT, Packet
from hbcodec.format.warp_fields import subband_rows


def phase_curve(warp: Warp) -> PhaseCurve:
    return PhaseCurve(warp.spacing, warp.knots * 2.0**-warp.precision)


def oversampling_gain(period: int, sidebands: int) -> float:
    """What the warp does to the size of a coefficient, since it makes more samples."""
    return math.sqrt(sidebands * PERIOD_UNIT / period)


def harmonic_samples(
    coefficients: Floats, warp: Warp, packet: Packet
) -> Floats:
    """One channel over the packet's span, before its ends are faded."""
    rows = coefficients.reshape(-1, warp.sidebands) * oversampling_gain(
        packet.period, warp.sidebands
    )
    scaling, *coarsest_first = np.split(
        rows, np.cumsum(subband_rows(warp.rows, warp.laguerre))[:-1]
    )
    details = tuple(reversed(coarsest_first))
    laguerre = tuple(parameter / LAGUERRE_UNIT for parameter in warp.laguerre)
    bands = HarmonicBands(scaling, details, warp.sidebands, warp.rows * warp.sidebands, laguerre)
    return unwarp(ihbwt(bands), 0, phase_curve(warp), packet.span, warp.sidebands)
