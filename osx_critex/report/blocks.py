"""What a section of the report is made of."""

from dataclasses import dataclass

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure


@dataclass(frozen=True)
class Plot:
    """A figure, saved as ``figures/<name>.png`` and shown over its caption."""

    name: str
    figure: Figure
    caption: str


@dataclass(frozen=True, eq=False)
class Table:
    """A small table; its headings carry the units, and floats are shown to four digits."""

    frame: pd.DataFrame
    caption: str = ""


@dataclass(frozen=True)
class Section:
    """A heading over paragraphs (plain text), plots and tables. Lower ``rank`` comes first."""

    title: str
    blocks: list[str | Plot | Table]
    rank: int = 50


def new_figure(rows: int = 1, *, sharex: bool = True) -> tuple[Figure, list[Axes]]:
    """A page-wide figure of stacked axes in the report's style, free of pyplot's global state."""
    figure = Figure(figsize=(7.5, 1.5 + 1.9 * rows))
    figure.subplots_adjust(
        left=0.12,
        right=0.88,
        bottom=0.55 / figure.get_figheight(),
        top=1 - 0.3 / figure.get_figheight(),
        hspace=0.12 if sharex else 0.35,
    )
    axes = list(figure.subplots(rows, sharex=sharex, squeeze=False)[:, 0])
    for ax in axes:
        ax.grid(alpha=0.3)
    return figure, axes


def plain(text: str) -> str:
    """A user's name as a matplotlib label, where dollar signs would start mathematics."""
    return text.replace("$", r"\$")
