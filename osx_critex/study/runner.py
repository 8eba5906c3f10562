"""From the mapping that a study file holds to its result."""

import platform
from collections.abc import Mapping
from dataclasses import replace
from importlib import metadata
from typing import Any

from osx_critex.study import kinds
from osx_critex.study.context import Context
from osx_critex.study.result import FORMAT, Result
from osx_critex.study.schema.base import Study
from osx_critex.study.schema.validation import validated
from osx_critex.study.storage import plain_data

_LIBRARIES = ("osx_critex", "openseespy", "numpy", "scipy")


def kind_of(document: Mapping[str, Any]) -> Any:
    """``[analysis] kind``, which a lone ``[hazard]`` table implies."""
    analysis = document.get("analysis")
    implied = "hazard" if "hazard" in document and "model" not in document else "critical"
    return analysis.get("kind", implied) if isinstance(analysis, Mapping) else implied


def parse_study(document: Mapping[str, Any]) -> Study:
    """The typed study of the kind that the document names."""
    study: Study = validated(kinds.find(kind_of(document)).STUDY, document)
    return study


def run_study(document: Mapping[str, Any], context: Context) -> Result:
    """Check and run a study; its own seed replaces the context's."""
    kind, study = kind_of(document), parse_study(document)
    seed = getattr(getattr(study, "analysis", None), "seed", context.seed)
    context = replace(context, seed=seed)
    try:
        result: Result = kinds.find(kind).run(study, context)
    finally:
        context.executor.expect_no_more()
    data = {
        "format": FORMAT,
        "kind": kind,
        "title": study.title,
        **result.data,
        "assumptions": list(dict.fromkeys(result["assumptions"])),
        "warnings": list(dict.fromkeys(result["warnings"])),
        "provenance": {
            "study": study.model_dump(exclude_none=True, by_alias=True),
            "versions": {
                "python": platform.python_version(),
                **{name: metadata.version(name) for name in _LIBRARIES},
            },
            "seed": seed,
            "hashes": dict(sorted(context.hashes.items())),
        },
    }
    return replace(result, data=plain_data(data))
