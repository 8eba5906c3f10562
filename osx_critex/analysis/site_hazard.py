"""The sources and attenuation of a study file as a site's hazard."""

import contextlib
import io
import runpy
import traceback
from collections.abc import Iterator, Mapping, Sequence

from osx_critex.analysis.context import Context
from osx_critex.errors import InputError
from osx_critex.hazard import Attenuation, PowerLaw, SiteHazard
from osx_critex.inputs.base import nearest
from osx_critex.inputs.hazard import AttenuationTable, SourceTable
from osx_critex.notes import Note, assumption, warning


def site_hazard(
    sources: Sequence[SourceTable], attenuation: AttenuationTable, context: Context
) -> SiteHazard:
    """The hazard, with a user's attenuation already tried on every source."""
    built = [table.build() for table in sources]
    if attenuation.script is None:
        return SiteHazard(built, PowerLaw(**attenuation.model_dump(exclude_none=True)))
    path = context.find(attenuation.script)
    with _users_code(str(path)):
        hazard = SiteHazard(built, _function(runpy.run_path(str(path)), str(attenuation.function)))
        hazard.annual_rate(1.0)
    return hazard


def _function(names: Mapping[str, object], name: str) -> Attenuation:
    functions = {key: value for key, value in names.items() if callable(value)}
    if name not in functions:
        advice = nearest(name, functions) if functions else "Define it there."
        raise InputError(f"it has no function {name!r}. {advice}")
    return functions[name]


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


def hazard_notes(hazard: SiteHazard) -> Iterator[Note]:
    """What every computed hazard rests on."""
    yield from (assumption("poisson-events"), assumption("point-events"))
    yield assumption("scatter" if hazard.has_scatter else "no-scatter")


def magnitude_notes(hazard: SiteHazard, level: float) -> Iterator[Note]:
    """On unbounded magnitudes, if they are what reaches the level that matters most."""
    unbounded = any(source.magnitudes.m_max is None for source in hazard.sources)
    if unbounded and hazard.annual_rate(level)[0] and (mean := hazard.mean_event(level)[0]) > 8:
        yield warning("unbounded-magnitudes", intensity=level, magnitude=mean)
