"""Names that have moved still do their work, and say where they went."""

import importlib
import tomllib

import pytest

import osx_critex
from osx_critex.deprecated import MOVED


def old(place):
    module, name = place.split(":")
    with pytest.warns(DeprecationWarning, match=f"{name} is deprecated"):
        return getattr(importlib.import_module(f"osx_critex.{module}"), name)


@pytest.mark.parametrize(("before", "now"), MOVED.items())
def test_each_alias_leads_somewhere(before, now):
    module, _, name = now.partition(":")
    target = importlib.import_module(f"osx_critex.{module}")
    name = name or next(
        one for one in dir(target) if one[0] != "_" and callable(getattr(target, one))
    )
    assert old(before if ":" in before else f"{before}:{name}") is getattr(target, name)


def test_what_never_was_is_not_invented():
    with pytest.raises(ModuleNotFoundError):
        importlib.import_module("osx_critex.critical.nothing")
    assert not hasattr(importlib.import_module("osx_critex.critical.capacity"), "nothing")


def test_a_program_on_the_names_exported_by_accident_still_runs(oscillator_study, executor):
    path = oscillator_study(("duration = 10.0", 'duration = 4.0\nenvelope = { kind = "boxcar" }'))
    expected = osx_critex.run(path, workers=1)
    document = tomllib.loads(path.read_text())
    study = old("study.schema.structural:StructuralStudy").model_validate(document)
    context = old("study.context:Context")(path.parent, executor)
    setup = old("study.setup:Setup").of(study, context)
    choice = old("study.transient:choose_spectrum")(
        old("study.transient:Bench").of(setup, study, context)
    )
    assert choice.beta == pytest.approx(expected["reliability_index"])
    result = old("study.transient:run_transient_study")(setup, study, context)
    assert result["verification"] == expected["verification"]
