"""What is known of the ground motion: the admissible spectra, and how they act on the model."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from osx_critex import critical, motion
from osx_critex.analysis.context import Context
from osx_critex.analysis.findings import Frozen
from osx_critex.analysis.records import load_records, record_notes
from osx_critex.analysis.structure import LoadedModel, Structure
from osx_critex.arrays import ComplexArray
from osx_critex.critical import CoherenceBounds, Constraints, WorstMatrix
from osx_critex.critical.matrix import distinct_constraints, flattest_matrix
from osx_critex.critical.worst import require_feasible
from osx_critex.errors import InputError, about
from osx_critex.fe import Executor, Input, Transfer, transfer_function
from osx_critex.inputs import Coherence, Excitation
from osx_critex.inputs.base import nearest
from osx_critex.motion import Envelope, Grid, Record, SiteSpectrum, SpectralMatrix, Spectrum
from osx_critex.motion.presets import PRESETS
from osx_critex.notes import Note, warning

_CONSTRAINTS = {"energy", "zero_crossing_rate", "entropy_rate", "peak_psd"}


class Earthquake(Frozen):
    """The admissible set: ``constraints`` on each input's spectrum, and ``coherence`` between them.

    A ``given`` spectrum, scaled to each input's energy, leaves only the coherency free.
    ``estimated`` names the constraints that came from ``records``. The ``inputs`` are known once
    the motion is put `on` a model, as is the ``upright`` axis (from 1).
    """

    constraints: tuple[Constraints, ...]
    coherence: CoherenceBounds
    given: SiteSpectrum | None
    envelope: Envelope | None
    duration: float
    records: tuple[Record, ...]
    estimated: tuple[str, ...]
    notes: tuple[Note, ...]
    inputs: tuple[Input, ...] = ()
    upright: int = 3

    @classmethod
    def of(cls, excitation: Excitation, context: Context) -> "Earthquake":
        """All that needs no model, so that it is refused before one is loaded."""
        table = excitation.envelope
        envelope = table if table is None or isinstance(table, Envelope) else table.build()
        if envelope is not None and not envelope.energy(excitation.duration) > 0:
            raise InputError("excitation.envelope is zero all through the duration. Lengthen it.")
        records = tuple(load_records(excitation.records, context.folder, context.hashes))
        known, notes = _stated(excitation), [*record_notes(records)]
        wanted = [name for name in excitation.estimate if name not in known]
        estimated = tuple(wanted) if records and excitation.spectrum is None else ()
        if estimated:
            setting = excitation.band, excitation.reference_psd, envelope, excitation.duration
            found = motion.estimate_constraints(records, *setting, energy=known.get("energy"))
            known |= {name: getattr(found, name) for name in estimated}
            notes += [warning("record-estimate", text=text) for text in found.warnings]
        given = given_spectrum(excitation, known.get("energy"), context)
        if given is not None:
            if idle := [
                n for n in sorted(_CONSTRAINTS - {"energy"}) if getattr(excitation, n) is not None
            ]:
                raise InputError(
                    f"excitation.{idle[0]} has no effect on a given spectrum. Remove it."
                )
            known = {"energy": given.variance(excitation.band)}
        common = _constraints(excitation, known)
        constraints = tuple(_of_supports(excitation, common)) or (common,)
        coherence = (excitation.coherence or Coherence()).build(excitation.support)
        if given is None:
            distinct_constraints(constraints, coherence)
        else:
            given = given.scaled(constraints[0].energy / common.energy)
        known_motion = given, envelope, excitation.duration, records
        return cls(constraints, coherence, *known_motion, estimated, tuple(notes))

    def on(self, loaded: LoadedModel, excitation: Excitation) -> "Earthquake":
        """Acting on a model. A search for the worst angle starts from zero."""
        description, vertical = loaded.description, loaded.journal.vertical
        if excitation.angle is not None and description.dimensions < 3 and not excitation.vertical:
            raise InputError(
                "excitation.angle needs a 3-D model: here it would tilt the motion upwards. Give "
                "a direction, or vertical = 3 if the model is a plan."
            )
        inferred = vertical + 1 if vertical is not None and description.dimensions == 3 else 3
        placed = replace(self, upright=excitation.vertical or inferred)
        uniform = Input.along(excitation.direction)
        if (angle := excitation.angle) is not None:
            uniform = placed.horizontal(0.0 if angle == "worst" else angle)
        groups = tuple(Input(uniform.direction, group.nodes) for group in excitation.support)
        return replace(placed, inputs=groups or (uniform,))

    def horizontal(self, degrees: float) -> Input:
        """Uniform shaking so far from the first horizontal axis towards the second."""
        cosines = [round(turn(math.radians(degrees)), 15) for turn in (math.cos, math.sin)]
        cosines.insert(self.upright - 1, 0.0)
        while cosines[-1] == 0:
            cosines.pop()
        return Input(tuple(cosines))

    @property
    def band(self) -> tuple[float, float]:
        """Rad/s."""
        return self.constraints[0].band

    @property
    def searched(self) -> bool:
        return self.given is None

    @property
    def poles(self) -> ComplexArray:
        """Those of a given spectrum, which a grid must resolve too."""
        return np.zeros(0, dtype=complex) if self.given is None else self.given.poles

    def transfer(self, structure: Structure, executor: Executor) -> Transfer:
        """The frequency responses of the model, or of its starting tangent."""
        question = structure.model, self.inputs, structure.responses
        return transfer_function(executor, *question, self.band[1])

    def given_autos(self, grid: Grid) -> list[Spectrum]:
        """The given spectrum at each input."""
        assert self.given is not None
        first = self.constraints[0].energy
        return [self.given.scaled(own.energy / first).on(grid) for own in self.constraints]

    def optimum(self, sensitivity: ComplexArray, grid: Grid) -> WorstMatrix:
        """The admissible matrix of largest variance, for ``sensitivity[inputs, bins]``."""
        if self.given is not None:
            return critical.worst_joining(sensitivity, self.given_autos(grid), self.coherence)
        return critical.worst_matrix(sensitivity, grid, self.constraints, self.coherence)

    def neutral(self, grid: Grid) -> SpectralMatrix:
        """An admissible matrix that favours no frequency."""
        if self.given is None:
            return flattest_matrix(grid, self.constraints, self.coherence)
        return self.optimum(np.ones((len(self.constraints), len(grid)), dtype=complex), grid).matrix


def given_spectrum(
    excitation: Excitation, energy: float | None, context: Context
) -> SiteSpectrum | None:
    """``excitation.spectrum``, with its own strength or else this ``energy`` on the band."""
    if (table := excitation.spectrum) is None:
        return None
    strength = "std" if table.kind == "bolotin" else "intensity"
    has_strength = getattr(table, strength, None) is not None
    with about("excitation.spectrum"):
        if energy is None and not has_strength and table.kind != "table":
            raise InputError(f"give excitation.energy, or the spectrum's {strength}.")
        if energy is not None and has_strength:
            raise InputError(f"give excitation.energy or the spectrum's {strength}, not both.")
        spectrum = table.build(context.find)
        spectrum.require_power(excitation.band)
        return spectrum if energy is None else spectrum.scaled_to(energy, excitation.band)


def resonance_notes(transfer: Transfer, band: tuple[float, float]) -> Iterator[Note]:
    """Judged by the modes that the motion excites and that move some response."""
    modes = np.abs(transfer.poles[transfer.poles.imag > 0])
    inside = (band[0] <= modes) & (modes <= band[1])
    if len(modes) and not inside[0]:
        code = "only-higher-modes" if inside.any() else "no-resonance"
        yield warning(code, frequency=modes[0] / (2 * math.pi))


def _stated(excitation: Excitation) -> dict[str, float]:
    known = excitation.model_dump(include=_CONSTRAINTS, exclude_none=True)
    if excitation.preset is None:
        return known
    presets = {name.lower(): values for name, values in PRESETS.items()}
    if (preset := excitation.preset.lower()) not in presets:
        raise InputError(f"excitation.preset: {preset!r} is not known. {nearest(preset, presets)}")
    return dict(zip(("energy", "peak_psd"), presets[preset], strict=True)) | known


def _constraints(excitation: Excitation, known: dict[str, float]) -> Constraints:
    if "energy" not in known:
        raise InputError("excitation.energy is missing. Give it, or records to estimate it from.")
    with about("excitation"):
        constraints = Constraints(excitation.band, reference_psd=excitation.reference_psd, **known)
        require_feasible(constraints)
    return constraints


def _of_supports(excitation: Excitation, common: Constraints) -> Iterator[Constraints]:
    for number, group in enumerate(excitation.support, 1):
        with about(f"excitation.support[{number}]"):
            if excitation.spectrum is not None and (unused := set(group.own) - {"energy"}):
                raise InputError(f"{min(unused)} has no effect on a given spectrum. Remove it.")
            own = group.constraints(common)
            if group.own:
                require_feasible(own)
        yield own
