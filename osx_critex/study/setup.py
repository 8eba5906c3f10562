"""A study's tables turned into the model, its responses and what is known of the ground motion."""

import math
from dataclasses import dataclass

from osx_critex.critical.capacity import Capacities
from osx_critex.critical.constraints import Constraints
from osx_critex.critical.worst import require_feasible
from osx_critex.errors import InputError
from osx_critex.fe.description import Description, describe
from osx_critex.fe.model import Input, Model
from osx_critex.fe.plausibility import weigh
from osx_critex.fe.responses import Response
from osx_critex.fe.scripts import ModelSource, load
from osx_critex.motion.envelopes import Envelope
from osx_critex.motion.presets import PRESETS
from osx_critex.motion.records import Record, estimate_constraints
from osx_critex.motion.site_spectra import SiteSpectrum
from osx_critex.study.collapse import Collapse, collapse_of
from osx_critex.study.context import Context
from osx_critex.study.records import load_records
from osx_critex.study.responses import Group, expand
from osx_critex.study.schema.base import nearest
from osx_critex.study.schema.excitation import ExcitationTable
from osx_critex.study.schema.model import ModelTable, SolverTable
from osx_critex.study.schema.structural import ShakenStudy
from osx_critex.units import Units


@dataclass(frozen=True, eq=False)
class Setup:
    """All that a runner needs of a model under ground motion.

    The motion is known by ``given_spectrum`` where the study has one, and by ``constraints``
    otherwise. ``estimated`` names the constraints that came from ``records``, and ``warnings``
    holds those of the script, the model and that estimate. ``responses`` are scalars, and
    ``groups`` says which of them each of the study's own is the largest of.
    """

    source: ModelSource
    model: Model
    description: Description
    responses: tuple[Response, ...]
    capacities: Capacities
    groups: tuple[Group, ...]
    collapse: Collapse
    excitation: ExcitationTable
    inputs: tuple[Input, ...]
    envelope: Envelope | None
    records: tuple[Record, ...]
    constraints: Constraints
    estimated: tuple[str, ...]
    given_spectrum: SiteSpectrum | None
    warnings: tuple[str, ...]

    @classmethod
    def of(cls, study: ShakenStudy, context: Context) -> "Setup":
        """Read the records and load the model; what needs no model is refused first."""
        excitation = study.excitation
        for table in study.response:
            table.build_capacity()
        envelope = excitation.envelope.build() if excitation.envelope else None
        if envelope is not None and not envelope.energy(excitation.duration) > 0:
            raise InputError("excitation.envelope is zero all through the duration. Lengthen it.")
        records = tuple(load_records(excitation.records, context.folder, context.hashes))
        known, estimated, record_warnings = _known_values(excitation, envelope, records)
        spectrum = build_spectrum(excitation, known.get("energy"), context)
        if spectrum is not None:
            for name in ("zero_crossing_rate", "entropy_rate", "peak_psd"):
                if getattr(excitation, name) is not None:
                    raise InputError(
                        f"excitation.{name} has no effect on a given spectrum. Remove it."
                    )
            known = {"energy": spectrum.variance(excitation.band)}
        constraints = _constraints(excitation, known)
        source, model = load_model(study.model, context)
        description = describe(context.executor, model)
        if excitation.angle is not None and description.dimensions < 3 and not excitation.vertical:
            raise InputError(
                "excitation.angle needs a 3-D model: here it would tilt the motion upwards. Give "
                "a direction, or vertical = 3 if the model is a plan."
            )
        upright = model.journal.vertical
        if excitation.vertical is None and upright is not None and description.dimensions == 3:
            excitation = excitation.model_copy(update={"vertical": upright + 1})
        responses, capacities, groups = expand(study.response, model.journal, description)
        collapse = collapse_of(study.collapse, model, description, responses, capacities, groups)
        return cls(
            source=source,
            model=model,
            description=description,
            responses=responses,
            capacities=capacities,
            groups=groups,
            collapse=collapse,
            excitation=excitation,
            inputs=_inputs(excitation),
            envelope=envelope,
            records=records,
            constraints=constraints,
            estimated=estimated,
            given_spectrum=spectrum,
            warnings=(
                *model_warnings(model, description),
                *_band_warning(excitation, description),
                *record_warnings,
                *collapse.warnings,
            ),
        )

    def unit(self, place: int) -> str:
        """Of one of the ``responses``."""
        model, dimensions = self.model, self.description.dimensions
        return self.responses[place].unit(model.units, dimensions, model.journal)

    @property
    def steering(self) -> list[bool]:
        """Which responses may set a spectrum or an angle by their elastic response.

        That says little of a residual, so one does only where there is nothing else.
        """
        peaks = [not response.residual for response in self.responses]
        return peaks if any(peaks) else [True] * len(peaks)

    @property
    def duration(self) -> float:
        """Seconds."""
        return self.excitation.duration

    @property
    def band(self) -> tuple[float, float]:
        """Rad/s."""
        return self.excitation.band


def load_model(table: ModelTable, context: Context) -> tuple[ModelSource, Model]:
    """The model with each random parameter at its mean; its files go into the provenance."""
    units = Units.parse(table.units)
    source = table.source(context.folder)
    journal = load(source)
    context.hashes.update(journal.files)
    return source, Model(journal, units, table.damping, (table.solver or SolverTable()).build())


def model_warnings(model: Model, description: Description) -> tuple[str, ...]:
    """What the loader, the model's modes and its weight in the stated units give cause for."""
    absurd = weigh(model.journal, description).warnings(model.units)
    return (*model.journal.notes, *description.warnings, *absurd)


def _band_warning(excitation: ExcitationTable, description: Description) -> list[str]:
    low, high = excitation.band_hz
    if low <= (frequency := 1 / description.periods[0]) <= high:
        return []
    return [f"The first mode, at {frequency:.3g} Hz, lies outside band_hz, so nothing resonates."]


def horizontal_input(excitation: ExcitationTable, degrees: float) -> Input:
    """Uniform shaking so far from the first horizontal axis towards the second."""
    cosines = [round(turn(math.radians(degrees)), 15) for turn in (math.cos, math.sin)]
    cosines.insert(excitation.upright - 1, 0.0)
    while cosines[-1] == 0:
        cosines.pop()
    return Input(tuple(cosines))


def _inputs(excitation: ExcitationTable) -> tuple[Input, ...]:
    """The search for the worst angle starts from zero."""
    if excitation.angle is None:
        uniform = Input.along(excitation.direction)
    else:
        uniform = horizontal_input(
            excitation, 0 if excitation.angle == "worst" else excitation.angle
        )
    return tuple(Input(uniform.direction, group.nodes) for group in excitation.support) or (
        uniform,
    )


def _known_values(
    excitation: ExcitationTable, envelope: Envelope | None, records: tuple[Record, ...]
) -> tuple[dict[str, float], tuple[str, ...], tuple[str, ...]]:
    """The constraints' values, the names of those that records gave, and warnings on them."""
    known = excitation.model_dump(
        include={"energy", "zero_crossing_rate", "entropy_rate", "peak_psd"}, exclude_none=True
    )
    if excitation.preset is not None:
        presets = {name.lower(): values for name, values in PRESETS.items()}
        if (preset := excitation.preset.lower()) not in presets:
            raise InputError(
                f"excitation.preset: {preset!r} is not known. {nearest(preset, presets)}"
            )
        known = dict(zip(("energy", "peak_psd"), presets[preset], strict=True)) | known
    wanted = tuple(name for name in excitation.estimate if name not in known)
    if not (records and wanted) or excitation.spectrum is not None:
        return known, (), ()
    estimate = estimate_constraints(
        records,
        excitation.band,
        excitation.reference_psd,
        envelope,
        excitation.duration,
        energy=known.get("energy"),
    )
    return (
        known | {name: getattr(estimate, name) for name in wanted},
        wanted,
        tuple(estimate.warnings),
    )


def build_spectrum(
    excitation: ExcitationTable, energy: float | None, context: Context
) -> SiteSpectrum | None:
    """``excitation.spectrum`` if given, scaled to any ``energy`` ((m/s²)²) on the band."""
    table = excitation.spectrum
    if table is None:
        return None
    try:
        spectrum = table.build(context.folder, excitation.band, energy)
    except InputError as error:
        raise InputError(f"excitation.spectrum: {error}") from None
    if table.path is not None:
        context.note_file(table.path)
    return spectrum


def _constraints(excitation: ExcitationTable, known: dict[str, float]) -> Constraints:
    if "energy" not in known:
        raise InputError("excitation.energy is missing. Give it, or records to estimate it from.")
    try:
        constraints = Constraints(excitation.band, reference_psd=excitation.reference_psd, **known)
        require_feasible(constraints)
    except InputError as error:
        raise InputError(f"excitation: {error}") from None
    return constraints
