"""A vibration study's ground motion: spectrum, strength over time, components, response spectra."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from osx_critex.report.blocks import Block, Plot, Section, Table, new_figure
from osx_critex.study.result import Result

_SPECTRA = {"sd": "SD (m)", "sv": "SV (m/s)", "sa": "SA (m/s²)"}


def sections(result: Result) -> Iterator[Section]:
    if "ground_std" not in result.tables:
        return
    excitation = result["excitation"]
    blocks: list[Block] = [_summary(excitation), _process(result)]
    if "evolutionary_psd" in result.tables:
        blocks.append(_evolution(result))
    if len(excitation["components"]["axes"]) > 1:
        blocks += _components(excitation["components"])
    yield Section("Ground motion", blocks, 20)
    if "response_spectra" in result.tables:
        yield Section("Response spectra", [_response_spectra(result)], 44)


def _summary(excitation: dict[str, Any]) -> str:
    low, high = excitation["band_hz"]
    modulated = f"modulated {excitation['modulation']} the site's filter"
    nature = f"It is {'stationary' if excitation['stationary'] else modulated}"
    return (
        f"On {low:g} to {high:g} Hz the spectrum has the variance {excitation['energy']:.4g} "
        f"m²/s⁴, {excitation['zero_crossing_rate']:.3g} upward zero crossings a second and the "
        f"bandwidth {excitation['bandwidth']:.2f}. {nature}, and a component of that strength has "
        f"a mean peak acceleration of about {excitation['mean_peak_acceleration']:.3g} m/s²."
    )


def _process(result: Result) -> Plot:
    psd, stds, first = (result.tables[name] for name in ("psd", "ground_std", "first_motion"))
    figure, (spectrum, strength, sample) = new_figure(3, sharex=False)
    spectrum.plot(psd["omega"] / (2 * np.pi), psd["psd"], color="0.2")
    spectrum.set(xlabel="frequency (Hz)", ylabel="ground PSD (m²/s³)", ylim=(0, None))
    spectrum.set_xlim(result["excitation"]["band_hz"])
    for number, axis in enumerate(result["excitation"]["components"]["axes"], 1):
        colour, ground = f"C{number - 1}", first[f"ground_{number}"]
        strength.plot(stds["time"], stds[f"std_{number}"], color=colour, label=f"along axis {axis}")
        strength.plot(stds["time"], stds[f"simulated_{number}"], ".", color=colour, markersize=3)
        sample.plot(first["time"], ground, color=colour, linewidth=0.4, alpha=0.8)
    span = (0, result["excitation"]["duration"])
    strength.set(xlabel="time (s)", ylabel="std (m/s²)", xlim=span, ylim=(0, None))
    strength.legend()
    sample.set(xlabel="time (s)", ylabel="acceleration (m/s²)", xlim=span)
    caption = (
        "The one-sided density per rad/s; the standard deviation of ground acceleration, as a line "
        f"for the target and dots for {result['simulation']['samples']:,} motions; one of them."
    )
    return Plot("ground", figure, caption)


def _evolution(result: Result) -> Plot:
    density = result.tables["evolutionary_psd"].pivot(index="omega", columns="time", values="psd")
    hertz, values = density.index.to_numpy() / (2 * np.pi), density.to_numpy()
    figure, (ax,) = new_figure()
    mesh = ax.pcolormesh(density.columns.to_numpy(), hertz, values, cmap="Blues", vmin=0)
    figure.colorbar(mesh, cax=ax.inset_axes((1.02, 0, 0.025, 1)), label="ground PSD (m²/s³)")
    visible = hertz[values.max(axis=1) >= 0.02 * values.max()]
    ax.set(xlabel="time (s)", ylabel="frequency (Hz)", xlim=(0, result["excitation"]["duration"]))
    ax.set_ylim(top=min(1.2 * visible[-1], result["excitation"]["band_hz"][1]))
    return Plot("evolutionary_spectrum", figure, "The ground's spectrum as it changes with time.")


def _components(components: dict[str, Any]) -> list[Table]:
    names = [f"axis {axis}" for axis in components["axes"]]
    along = pd.DataFrame({"along": names, "variance ratio": components["variance_ratios"]})
    for column, name in enumerate(names[:-1]):
        rows = zip(components["correlation"], components["simulated_correlation"], strict=True)
        along[f"correlation with {name} (simulated)"] = [
            "{:.3f} ({:.3f})".format(*np.round([target[column], seen[column]], 3) + 0)
            for target, seen in rows
        ]
    cosines = np.round(components["principal_axes"], 3) + 0.0
    principal = pd.DataFrame(cosines, columns=[f"cosine with {name}" for name in names])
    principal.insert(0, "variance ratio", np.round(components["principal_variance_ratios"], 9))
    return [
        Table(along, "The components along the model's axes, with variances over the spectrum's."),
        Table(principal, "The principal axes, along which the components are uncorrelated."),
    ]


def _response_spectra(result: Result) -> Plot:
    table, asked = result.tables["response_spectra"], result["response_spectrum"]
    figure, axes = new_figure(3)
    for ax, (name, label) in zip(axes, _SPECTRA.items(), strict=True):
        fractile = f"not passed with probability {asked['reliability']:g}"
        ax.semilogx(table["period"], table[name], ".-", label=fractile)
        ax.semilogx(table["period"], table[f"{name}_mean"], "--", color="0.4", label="mean")
        ax.axvline(result["model"]["periods"][0], color="C3", linewidth=0.8, label="first period")
        ax.set(ylabel=label, ylim=(0, None))
    axes[0].legend()
    axes[-1].set(xlabel="period (s)")
    caption = (
        f"Analytical peaks of oscillators with {100 * asked['damping']:g}% damping under one "
        "component of the spectrum's own strength: relative displacement and velocity, and "
        "absolute acceleration."
    )
    return Plot("response_spectra", figure, caption)
