import numpy as np
import pytest

from osx_critex.errors import InputError
from osx_critex.fe.scripts import ModelSource, load_many, open_script

ADD_MASS = "\nCOLUMN\nops.mass(2, m, 0.0, 0.0)\n"


def mass(journal):
    return list(journal.named("mass"))[-1].args[1]


@pytest.mark.parametrize(
    ("assignment", "expected", "note"),
    [
        ("m = 1", 2.5, ""),
        ("m: float = 1.0", 2.5, ""),
        ("n, m = 2, 1.0", 2.5, ""),
        ("if __name__ == '__main__':\n    m = 1.0", 2.5, ""),
        ("m = 1.0\ndef other():\n    m = 9.0\nother()", 2.5, ""),
        ("m = 1.0\nm *= 1000", 2500.0, "line 2 then changes it further"),
        ("m = 1.0\nm = m * 1000", 2500.0, "line 2 then changes it further"),
        ("m = 1.0\nm = 4.0", 2.5, "replaces both"),
    ],
)
def test_ways_to_assign(loaded, assignment, expected, note):
    journal = loaded(assignment + ADD_MASS, parameters={"m": 2.5})
    assert mass(journal) == expected
    assert [note in found for found in journal.notes] == [True] * bool(note)


@pytest.mark.parametrize(
    ("text", "parameters", "message"),
    [
        ("m = 1.0" + ADD_MASS, {"M": 2.0}, "'M' is not a top-level variable.*Did you mean 'm'"),
        ("COLUMN\nspare = 1.0", {"spare": 2.0}, "'spare' changes nothing"),
        ("COLUMN\nspare = 1.0", {"spare": 1.0}, "'spare' changes nothing"),
        ("COLUMN\ntitle = 'a'", {"title": "b"}, "'title' changes nothing"),
        ("COLUMN\nif False:\n    m = 1.0", {"m": 2.0}, "does not reach its assignment"),
        ("COLUMN\nE = 30.0", {"E": 2.0}, r"ambiguous.*100.0 \(model.py, line 2\) and then 30.0"),
        ("COLUMN\n", {"E": "steel"}, "makes it a float"),
        ("COLUMN\nks = [1.0]", {"ks": 2.0}, "makes it a list"),
    ],
)
def test_refusals(loaded, text, parameters, message):
    with pytest.raises(InputError, match=message):
        loaded(text, parameters=parameters)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("p = 4.0\nm = p", 4.0),
        ("p = 0.0\nm = 4.0 + p", 0.0),
        ("p = 3\nm = [2.0, 3.0, 4.0][p - 1]", 3.0),
        ("p = 250.0\nm = 4.0 if p > 100 else 1.0", 250.0),
        ("p = True\nm = 4.0 if p else 1.0", True),
        ("p = 'heavy'\nm = {'heavy': 4.0}[p]", "heavy"),
        ("p = 'heavy'\nm = 1.0 if p == 'light' else 4.0", "heavy"),
    ],
)
def test_the_scripts_own_value_is_accepted_if_another_would_matter(loaded, text, value):
    assert mass(loaded(text + ADD_MASS, parameters={"p": value})) == 4.0


def test_a_script_with_unseeded_randomness_is_flagged(loaded):
    text = "import random\nm = random.random()" + ADD_MASS
    assert "different model each time" in loaded(text, parameters={"E": 1.0}).notes[0]


def test_each_set_runs_the_script_afresh_so_its_rayleigh_factors_follow(write):
    write("calls = []", "state.py")
    script = write("""
        import os, state
        assert not state.calls and not os.path.exists("done")
        state.calls.append(1)
        open("done", "w").close()
        COLUMN
        ops.rayleigh(0.1 * ops.eigen("-fullGenLapack", 1)[0] ** 0.5, 0.0, 0.0, 0.0)
    """)
    moduli = np.random.default_rng(1).uniform(50, 500, 40)
    journals = load_many(ModelSource(script), [{"E": modulus} for modulus in moduli])
    factors = [next(journal.named("rayleigh")).args[0] for journal in journals]
    assert factors == pytest.approx(0.1 * np.sqrt(moduli))


def test_an_open_script_outlives_errors_and_crashes(write):
    text = "import os\nm = 1.0\nif m == 2: os._exit(1)\nassert m > 0, 'negative'" + ADD_MASS
    with open_script(ModelSource(write(text))) as script:
        first, raised, died, last = script.load_each([{"m": m} for m in (3, -1, 2, 4)])
        assert (mass(first), mass(last)) == (3.0, 4.0)
        assert "line 4: AssertionError: negative" in raised
        assert "line 3: the script ended its process" in died
        with pytest.raises(InputError, match=r"^With m = -1: model\.py, line 4"):
            script.load_many([{"m": -1}, {"m": 5}])
        (journal,) = script.load_many([{"E": 7.0}])
        assert (mass(journal), next(journal.named("element")).args[5]) == (1.0, 7.0)
