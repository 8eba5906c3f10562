"""Response spectra against another program, and constraints against those that made the motions."""

from collections.abc import Iterator

import numpy as np

from osx_critex.bundled import RECORDS
from osx_critex.motion.envelopes import Envelope, Exponential
from osx_critex.motion.records import Record, estimate_constraints, read_records
from osx_critex.motion.records.response_spectrum import response_spectrum

from ..rows import Row

# Pseudo-accelerations at 5% damping (m/s²), by period; the first period is ten time steps.
_EQSIG = {
    "RSN6_IMPVALL_I-ELC180.AT2": {0.1: 5.678747, 0.5: 7.233634, 2.0: 1.93719, 10.0: 0.03193},
    "RSN753_LOMAP_CLS000.AT2": {0.05: 7.087021, 0.2: 10.046865, 1.0: 3.880935, 5.0: 0.207846},
}
_ENERGY, _REFERENCE_PSD = 1.45, 0.02
_DT, _DURATION, _TOP = 0.01, 30.0, 50 * np.pi
_MOTIONS = 100


def rows(full: bool) -> Iterator[Row]:
    for name, ordinates in _EQSIG.items():
        (record,) = read_records(RECORDS / name)
        ours = response_spectrum(record, list(ordinates)).pseudo_acceleration
        for (period, reference), value in zip(ordinates.items(), ours, strict=True):
            quantity = f"{name}: pseudo-acceleration at {period:g} s"
            yield Row(quantity, "eqsig 1.2.17", reference, float(value), 0.01)
    yield from _recovered(None)
    yield from _recovered(Exponential(2.17, 0.13, 0.5))


def _recovered(envelope: Envelope | None) -> Iterator[Row]:
    """Each motion is estimated alone, since a set's largest and smallest are biased on purpose."""
    size = 2**13
    omega = 2 * np.pi * np.fft.rfftfreq(size, _DT)
    ratio = (omega / (5 * np.pi)) ** 2
    psd = (1 + 1.44 * ratio) / ((1 - ratio) ** 2 + 1.44 * ratio) * (omega <= _TOP)
    psd *= _ENERGY / (psd.sum() * omega[1])
    truth = {
        "energy": _ENERGY,
        "zero_crossing_rate": np.sqrt(omega**2 @ psd / psd.sum()) / (2 * np.pi),
        "entropy_rate": np.log1p(psd / _REFERENCE_PSD).sum() * omega[1] / (2 * _TOP),
    }
    time = np.arange(round(_DURATION / _DT) + 1) * _DT
    noise = np.random.default_rng(1).standard_normal((_MOTIONS, size))
    motions = np.fft.irfft(np.fft.rfft(noise) * np.sqrt(np.pi * psd / _DT))[:, : len(time)]
    shaped = motions * envelope(time) if envelope else motions
    estimates = [
        estimate_constraints([Record("", "", _DT, one)], (0, _TOP), _REFERENCE_PSD, envelope)
        for one in shaped
    ]
    kind = "enveloped" if envelope else "stationary"
    for name, value in truth.items():
        # Three standard errors; an entropy from one short record is also about 3% low.
        tolerance = {"energy": 0.035, "zero_crossing_rate": 0.02, "entropy_rate": 0.05}[name]
        yield Row(
            f"{name} estimated from {kind} motions, mean of {_MOTIONS}",
            "the Kanai-Tajimi spectrum that generated them",
            float(value),
            float(np.mean([getattr(estimate, name) for estimate in estimates])),
            tolerance,
        )
