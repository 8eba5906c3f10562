"""The self-contained HTML page and its figures."""

import base64
import io
import json
import math
from collections.abc import Mapping
from typing import Any

import jinja2
import matplotlib.style

from osx_critex.report.blocks import Plot, Table
from osx_critex.report.sections import all_sections
from osx_critex.report.summary import key_facts
from osx_critex.study.result import Result

_DOTS_PER_INCH = 130
_TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader("osx_critex.report"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)


def report_files(result: Result) -> dict[str, bytes]:
    """``report.html`` and ``figures/*.png``, by name within the result's folder."""
    # A notebook's own style must not change the report.
    with matplotlib.style.context(["default", {"font.size": 9, "legend.fontsize": 8}]):
        sections = all_sections(result)
        blocks = (block for section in sections for block in section.blocks)
        images = {block.name: _png(block) for block in blocks if isinstance(block, Plot)}
    page = _TEMPLATES.get_template("page.html").render(
        result=result,
        facts=key_facts(result),
        sections=sections,
        images={name: base64.b64encode(image).decode() for name, image in images.items()},
        study=json.dumps(result["provenance"]["study"], indent=1, ensure_ascii=False),
        is_plot=lambda block: isinstance(block, Plot),
        is_table=lambda block: isinstance(block, Table),
        cell=_cell,
    )
    figures = {f"figures/{name}.png": image for name, image in images.items()}
    return {**figures, "report.html": page.encode(errors="backslashreplace")}


def notebook_html(result: Result, files: Mapping[str, bytes]) -> str:
    """The verdict, the warnings and the first figure of these `report_files`, over the page."""
    figure = next((image for name, image in files.items() if name.startswith("figures/")), b"")
    image, page = base64.b64encode(figure).decode(), files["report.html"].decode()
    return _TEMPLATES.get_template("notebook.html").render(result=result, image=image, page=page)


def _png(plot: Plot) -> bytes:
    image = io.BytesIO()
    plot.figure.savefig(image, format="png", dpi=_DOTS_PER_INCH, metadata={"Software": None})
    return image.getvalue()


def _cell(value: Any) -> str:
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return "–"
    return f"{value:.4g}" if isinstance(value, float) else str(value)
