"""A linear structure's histories and sensitivities, from its frequency response alone."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy import fft

from osx_critex.arrays import Array, ComplexArray
from osx_critex.errors import InputError
from osx_critex.fe import History, Stops, Transfer, transfer_functions
from osx_critex.motion import HarmonicSeries, SpectralMatrix
from osx_critex.simulation.dynamics import Subject
from osx_critex.simulation.ground import Ground

_AHEAD = 64  # steps of later motion that a band-limited impulse response reaches
_WRAP_AROUND = 1e-5
_KEPT_TRANSFERS = 64
_KEPT_STD_HISTORIES = 256
_INSTANTS = 100


@dataclass(frozen=True, eq=False)
class Superposed:
    """The steady state, or with an envelope the response from rest. It costs no FE analysis.

    ``transfer`` is the nominal model's. It stands for every value of the parameters unless
    ``varies``, when each gets a frequency response of its own, up to ``omega_max``.
    """

    subject: Subject
    ground: Ground
    transfer: Transfer
    omega_max: float
    varies: bool = False
    _known: dict[bytes, Transfer] = field(default_factory=dict)

    def on(self, ground: Ground) -> Self:
        return replace(self, ground=ground)

    def histories(
        self, z: ComplexArray, parameters: Array, steps: int, stops: Sequence[Stops] = ()
    ) -> list[History]:
        histories = []
        for transfer, one in zip(self.transfers(parameters), z, strict=True):
            values = self._response(transfer, one)[:, : steps + 1] + transfer.static[:, None]
            histories.append(History(values, np.abs(values).max(axis=1)))
        return histories

    def sensitivity(
        self, z: ComplexArray, parameters: Array, response: int, step: int
    ) -> ComplexArray:
        (transfer,) = self.transfers(parameters[None])
        return np.asarray(self.sensitivities(response, np.array([step]), transfer)[0])

    def sensitivities(
        self, response: int, steps: np.ndarray, transfer: Transfer | None = None
    ) -> ComplexArray:
        """c[steps, inputs, bins]; of the nominal model unless ``transfer`` is given."""
        ground, transfer = self.ground, transfer or self.transfer
        if ground.envelope is None:
            turns = np.exp(1j * np.outer(ground.time[steps], ground.grid.omega))
            return np.asarray(turns[:, None] * transfer.at(ground.grid.omega)[response])
        impulse = fft.irfft(self._gains(transfer)[response], self._size)
        lags = steps[:, None] - np.arange(len(self._series.time))
        growth = np.exp(self._decay * ground.dt * lags) * (lags > -_AHEAD)
        weights = (impulse[:, lags] * growth * self._quadrature).swapaxes(0, 1)
        if ground.grouped:
            return self._series.sensitivity(np.zeros_like(weights), None, weights)
        return self._series.sensitivity(weights)

    def stds(self, matrix: SpectralMatrix, response: int, steps: np.ndarray) -> Array:
        """The nominal model's standard deviation at these steps."""
        blocks = np.array_split(steps, math.ceil(len(steps) * self.ground.steps / 1e6))
        weights = matrix.psd * matrix.grid.d_omega[:, None, None]
        variances = [
            np.einsum("sjn,njk,skn->s", c, weights, c.conj()).real
            for c in (self.sensitivities(response, part) for part in blocks if len(part))
        ]
        return np.sqrt(np.maximum(np.concatenate(variances), 0.0))

    def std_history(self, matrix: SpectralMatrix, response: int) -> Array:
        """`stds` at every step: exact near the largest, and interpolated elsewhere."""
        if (key := (matrix, response)) not in self._std_histories:
            if len(self._std_histories) > _KEPT_STD_HISTORIES:
                self._std_histories.clear()
            self._std_histories[key] = self._std_history(matrix, response)
        return self._std_histories[key]

    @cached_property
    def _std_histories(self) -> dict[tuple[SpectralMatrix, int], Array]:
        return {}

    def _std_history(self, matrix: SpectralMatrix, response: int) -> Array:
        ground = self.ground
        if ground.envelope is None:
            return np.full(ground.steps + 1, self.stds(matrix, response, np.array([0]))[0])
        steps, stds = np.zeros(0, dtype=int), np.zeros(0)
        fresh = np.linspace(0, ground.steps, _INSTANTS)
        while len(fresh := np.setdiff1d(np.rint(fresh).astype(int), steps)):
            steps = np.concatenate([steps, fresh])
            stds = np.concatenate([stds, self.stds(matrix, response, fresh)])
            steps, stds = np.sort(steps), stds[np.argsort(steps)]
            top = int(np.argmax(stds))
            fresh = np.linspace(steps[max(top - 1, 0)], steps[min(top + 1, len(steps) - 1)], 13)
        return np.interp(np.arange(ground.steps + 1), steps, stds)

    def _response(self, transfer: Transfer, z: ComplexArray) -> Array:
        ground = self.ground
        if ground.envelope is None:
            amplitudes = np.einsum("rin,in->rn", transfer.at(ground.grid.omega), z)
            return self._series.acceleration(amplitudes)
        # Supports are driven by their displacements, which hold eq. 9's starting velocity.
        driving = self._series.displacement(z) if ground.grouped else self._series.acceleration(z)
        window = np.exp(-self._decay * self._series.time)
        spectra = fft.rfft(driving * window * self._quadrature, self._size)
        damped = fft.irfft(np.einsum("rif,if->rf", self._gains(transfer), spectra), self._size)
        return np.asarray(damped[:, : len(window)] / window)

    @cached_property
    def _series(self) -> HarmonicSeries:
        ground = self.ground
        time = ground.dt * np.arange(ground.steps + 1 + _AHEAD, dtype=float)
        return HarmonicSeries(ground.grid, time, ground.envelope)

    @cached_property
    def _quadrature(self) -> Array:
        """The trapezoidal rule: an envelope may start with a jump."""
        return np.concatenate([[0.5], np.ones(len(self._series.time) - 1)])

    @cached_property
    def _size(self) -> int:
        return int(fft.next_fast_len(2 * len(self._series.time), real=True))

    @property
    def _decay(self) -> float:
        """The exponential window (1/s) that keeps the FFT's convolution from wrapping around."""
        return -math.log(_WRAP_AROUND) / (self._size * self.ground.dt)

    def _gains(self, transfer: Transfer) -> ComplexArray:
        return self._nominal_gains if transfer is self.transfer else self._windowed(transfer)

    @cached_property
    def _nominal_gains(self) -> ComplexArray:
        return self._windowed(self.transfer)

    def _windowed(self, transfer: Transfer) -> ComplexArray:
        """Faded out between the band and the Nyquist frequency, so that nothing rings."""
        omega = 2 * np.pi * fft.rfftfreq(self._size, self.ground.dt)
        start = self.omega_max + (omega[-1] - self.omega_max) / 4
        progress = np.clip((omega - start) / (omega[-1] - start), 0.0, 1.0)
        fade = 1 - progress + np.sin(2 * np.pi * progress) / (2 * np.pi)
        shifted = omega - 1j * self._decay
        return np.asarray(
            transfer.at(shifted) * fade * (-(shifted**2) if self.ground.grouped else 1)
        )

    def transfers(self, parameters: Array) -> list[Transfer]:
        """Of the structure at each row."""
        if not self.varies:
            return [self.transfer] * len(parameters)
        if len(self._known) > _KEPT_TRANSFERS:
            self._known.clear()
        subject = self.subject
        if new := {row.tobytes(): row for row in parameters if row.tobytes() not in self._known}:
            models = subject.variants(np.array(list(new.values())))
            found = transfer_functions(
                subject.executor, models, subject.inputs, subject.responses, self.omega_max
            )
            for key, transfer in zip(new, found, strict=True):
                if isinstance(transfer, str):
                    raise InputError(
                        f"model.parameters: at some values of the random parameters, {transfer} "
                        "A lognormal distribution keeps a parameter positive."
                    )
                self._known[key] = transfer
        return [self._known[row.tobytes()] for row in parameters]
