import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from scipy.integrate import quad

from osx_critex.errors import InputError
from osx_critex.inputs import Excitation
from osx_critex.inputs.base import validated
from osx_critex.inputs.envelope import ExponentialEnvelopeTable
from osx_critex.motion.envelopes import Boxcar, Exponential, Iyengar, Jennings

ENVELOPES = [
    Exponential(2.17, 0.13, 0.5),
    Iyengar(0.2, 0.7, 0.3),
    Iyengar(0.0, 0.5, 0.04, 2),
    *(Jennings.of_type(name) for name in "ABCD"),
    Boxcar(7.3, 2.0),
]


@pytest.mark.parametrize("envelope", ENVELOPES, ids=repr)
def test_energy_is_the_integral_of_the_square(envelope):
    corners = [corner for corner in envelope.corners if corner < 60.0]
    exact = quad(lambda t: float(envelope(t)) ** 2, 0.0, 60.0, points=corners or None)[0]
    assert envelope.energy(60.0) == pytest.approx(exact, rel=1e-8)
    assert envelope(-1e3) == 0


@pytest.mark.parametrize("name", "ABCD")
def test_jennings_envelopes_are_continuous_until_their_end(name):
    envelope = Jennings.of_type(name, amplitude=2.0)
    values = envelope(np.linspace(0.0, envelope.end, 100_001))
    assert np.abs(np.diff(values)).max() < 2e-3
    assert values.max() == 2.0


@settings(derandomize=True, max_examples=25, deadline=None)
@given(st.floats(0.02, 1.0), st.floats(1.01, 30.0))
def test_an_exponential_without_amplitude_peaks_at_one(decay, ratio):
    table = ExponentialEnvelopeTable(kind="exponential", decay=decay, rise=decay * ratio)
    envelope = table.build()
    assert envelope(np.linspace(0.0, 2 / decay, 20_001)).max() == pytest.approx(1.0, abs=1e-5)


def test_a_boxcar_is_strong_for_as_long_as_it_lasts():
    assert Boxcar(7.0, 3.0).strong_duration(30.0) == pytest.approx(7.0)
    assert Boxcar().strong_duration(30.0) == pytest.approx(30.0)


@pytest.mark.parametrize(
    ("table", "time", "value"),
    [
        ({"kind": "shinozuka-sato", "amplitude": 2, "decay": 1, "rise": 2}, 1.0, 0.465088),
        ({"kind": "iyengar", "slope": 2, "decay": 0.25, "power": 2}, 2.0, 4 / np.e),
        ({"kind": "jennings", "type": "D", "amplitude": 2}, 1.0, 0.25),
        ({"kind": "jennings", "t1": 1, "t2": 2, "t3": 5, "end": 9, "decay": 0.5}, 4.0, 1 / np.e),
        ({"kind": "boxcar"}, 1e4, 1.0),
    ],
)
def test_each_table_builds_its_formula(table, time, value):
    assert validated(Excitation, {"duration": 1.0, "envelope": table}).envelope.build()(
        time
    ) == pytest.approx(value, rel=1e-5)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"kind": "exponential", "decay": 0.5, "rise": 0.13}, "decay < rise"),
        ({"kind": "exponential", "decay": 0.5}, "envelope.rise is missing"),
        ({"kind": "jennings", "type": "B", "t1": 3.0}, "takes no t1"),
        ({"kind": "jennings"}, "without a type"),
        ({"kind": "iyengar", "slope": 1.0, "decay": 0.3, "power": 3}, "power of 1 or 2"),
        ({"kind": "boxcar", "rise": 1.0}, "takes no rise"),
    ],
)
def test_a_bad_table_is_refused_with_its_cause(table, message):
    with pytest.raises(InputError, match=message):
        validated(Excitation, {"duration": 1.0, "envelope": table})
