"""The sources and attenuation of a study file as a site's hazard."""

import contextlib
import io
import runpy
import traceback
from collections.abc import Iterator, Sequence
from typing import Any

from osx_critex.errors import InputError
from osx_critex.hazard import Attenuation, PowerLaw, SiteHazard
from osx_critex.study.context import Context
from osx_critex.study.schema.base import nearest
from osx_critex.study.schema.hazard import AttenuationTable, SourceTable


def site_hazard(
    sources: Sequence[SourceTable], attenuation: AttenuationTable, context: Context
) -> SiteHazard:
    """The hazard, with a user's attenuation already tried on every source."""
    built = [table.build() for table in sources]
    if attenuation.script is None:
        return SiteHazard(built, PowerLaw(**attenuation.model_dump(exclude_none=True)))
    path = context.folder / attenuation.script
    context.note_file(attenuation.script)
    with _users_code(str(path)):
        hazard = SiteHazard(built, _function(runpy.run_path(str(path)), str(attenuation.function)))
        hazard.annual_rate(1.0)
    return hazard


def _function(names: dict[str, Any], name: str) -> Attenuation:
    functions = {key: value for key, value in names.items() if callable(value)}
    if name not in functions:
        advice = nearest(name, functions) if functions else "Define it there."
        raise InputError(f"it has no function {name!r}. {advice}")
    law: Attenuation = functions[name]
    return law


@contextlib.contextmanager
def _users_code(path: str) -> Iterator[None]:
    try:
        with contextlib.redirect_stdout(io.StringIO()):
            yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except (Exception, SystemExit) as error:
        frames = traceback.extract_tb(error.__traceback__)
        lines = [f", line {frame.lineno}" for frame in frames if frame.filename == path]
        raise InputError(
            f"{path}{''.join(lines[-1:])}: {type(error).__name__}: {error}. The attenuation takes "
            "(magnitude, distance in km) and returns the median in m/s², or (median, sigma)."
        ) from error


def hazard_assumptions(hazard: SiteHazard) -> list[str]:
    """What every computed hazard rests on."""
    return [
        "Earthquakes are independent Poisson events with exponential magnitudes; there are no "
        "aftershocks.",
        "Each event is a point, uniform over its source, and distance is to that focus. A long "
        "rupture passes nearer, so the hazard beside a fault is understated.",
        "Scatter about the attenuation is lognormal and not truncated."
        if hazard.has_scatter
        else "The attenuation has no scatter, which understates the hazard.",
    ]


def hazard_warnings(hazard: SiteHazard, level: float) -> list[str]:
    """On unbounded magnitudes, if they are what reaches the level that matters most."""
    unbounded = any(source.magnitudes.m_max is None for source in hazard.sources)
    if not (unbounded and hazard.annual_rate(level)[0]):
        return []
    magnitude = hazard.mean_event(level)[0]
    warning = (
        f"The events that exceed {level:.3g} m/s² have a mean magnitude of {magnitude:.1f}, "
        "which few faults can give. Bound each source with m_max."
    )
    return [warning] if magnitude > 8 else []
