"""The convex solvers against Clarabel, on conic programmes written from docs/methods."""

from itertools import product

import clarabel
import numpy as np
import pytest
from scipy import sparse

from osx_critex.critical.coherence import CoherenceBounds
from osx_critex.critical.constraints import Constraints
from osx_critex.critical.matrix import worst_matrix
from osx_critex.critical.worst import worst_spectrum
from osx_critex.motion.spectrum import Grid, Spectrum
from osx_critex.motion.tabulated import Tabulated

OPTIONAL = ("zero_crossing_rate", "entropy_rate", "peak_psd", "bounds")
COMBINATIONS = [
    pytest.param(names, id="+".join(("energy", *names)))
    for names in (
        [name for name, chosen in zip(OPTIONAL, choice, strict=True) if chosen]
        for choice in product((False, True), repeat=4)
    )
]
# Clarabel is asked for 1e-10, and may stop at 1e-8. Its duals have about half the digits.
ACCURACY, DUAL_ACCURACY = 1e-7, 1e-4


class Programme:
    """Maximises a linear function of x, while each b + A x lies in its cone."""

    def __init__(self, blocks, bins):
        self.blocks = np.eye(blocks * bins).reshape(blocks, bins, -1)
        self.a, self.b, self.cones = [], [], []

    def require(self, cones, b, a):
        """Adds rows, and gives their places among the duals."""
        a, first = np.atleast_2d(a), sum(map(len, self.b))
        self.a.append(a)
        self.b.append(np.broadcast_to(b, len(a)))
        self.cones += cones
        return np.arange(first, first + len(a))

    def require_each(self, cone, b, *parts):
        """A cone of three rows for each bin."""
        bins = len(parts[0])
        self.require([cone] * bins, np.tile(b, bins), np.stack(parts, 1).reshape(3 * bins, -1))

    def admit(self, x, logarithm, grid, given):
        """Constrains the spectrum S = x · energy / width.

        Gives each constraint's rows, and how fast their b grows with its logarithm.
        """
        bins, share = len(grid), grid.d_omega / (given.band[1] - given.band[0])
        mean = mean_psd(given)
        equal, above = [clarabel.ZeroConeT(1)], [clarabel.NonnegativeConeT(bins)]
        lower, upper = bounds_of(given, grid)
        floor = self.require(above, -lower / mean, x)
        energy = self.require(equal, 1.0, -share @ x)
        slopes = {"energy": [(energy, 1.0)]}
        if given.zero_crossing_rate:  # ∫ ω² S dω = E₀ (2π n₀)²
            squares = (grid.omega / (2 * np.pi * given.zero_crossing_rate)) ** 2
            row = self.require(equal, 1.0, -(share * squares) @ x)
            slopes["energy"].append((row, 1.0))
            slopes["zero_crossing_rate"] = [(row, 2.0)]
        if given.upper_bound:
            slopes["lower_bound"] = [(floor, -lower / mean)]
            slopes["upper_bound"] = [(self.require(above, upper / mean, -x), upper / mean)]
        if given.peak_psd:
            cap = given.peak_psd / mean
            slopes["peak_psd"] = [(self.require(above, cap, -x), cap)]
        if given.entropy_rate:  # exp(logarithm) ≤ 1 + S/S₀ in each bin
            ratio = x * mean / given.reference_psd
            self.require_each(clarabel.ExponentialConeT(), [0.0, 1.0, 1.0], logarithm, 0 * x, ratio)
            least = -given.entropy_rate
            row = self.require([clarabel.NonnegativeConeT(1)], least, share / 2 @ logarithm)
            slopes["entropy_rate"] = [(row, least)]
        else:
            self.require([clarabel.ZeroConeT(bins)], 0.0, logarithm)
        return slopes

    def maximise(self, objective, slopes):
        """The optimum, and its derivative by each constraint's logarithm."""
        settings = clarabel.DefaultSettings()
        settings.verbose = False
        settings.max_step_fraction = 0.8  # longer steps can stall in an exponential cone
        for name in ("gap_abs", "gap_rel", "feas"):
            setattr(settings, f"tol_{name}", 1e-10)
            setattr(settings, f"reduced_tol_{name}", 1e-8)
        scale, size = abs(objective).max(), len(objective)
        a, b = sparse.csc_matrix(-np.vstack(self.a)), np.concatenate(self.b)
        none = sparse.csc_matrix((size, size))
        found = clarabel.DefaultSolver(none, -objective / scale, a, b, self.cones, settings).solve()
        assert str(found.status) in ("Solved", "AlmostSolved")
        duals = scale * np.array(found.z)
        return -scale * found.obj_val, {
            name: sum((rate * duals[rows]).sum() for rows, rate in parts)
            for name, parts in slopes.items()
        }


def mean_psd(given):
    return given.energy / (given.band[1] - given.band[0])


def bounds_of(given, grid):
    """Those of `random_constraints` are level over each bin."""
    if given.upper_bound is None:
        return np.zeros(len(grid)), np.inf
    return given.lower_bound(grid.omega), given.upper_bound(grid.omega)


def random_grid(rng, bins):
    edges = np.cumsum(rng.uniform(0.2, 1, bins + 1)) * 10 ** rng.uniform(-0.5, 0.5)
    return Grid.from_edges(edges), (edges[0], edges[-1])


def random_constraints(rng, grid, band, names):
    """Constraints that a random spectrum meets with a little room, so that they tend to bind."""
    psd, reference = rng.lognormal(rng.uniform(-5, -1), 0.7, len(grid)), rng.uniform(0.005, 0.05)
    energy = psd @ grid.d_omega
    entropy = np.log1p(psd / reference) @ grid.d_omega / (2 * (band[1] - band[0]))
    values = {
        "zero_crossing_rate": np.sqrt(grid.omega**2 * psd @ grid.d_omega / energy) / (2 * np.pi),
        "entropy_rate": entropy * rng.uniform(0.8, 0.99),
        "peak_psd": psd.max() * rng.uniform(1.01, 1.3),
    }
    chosen = {name: values[name] for name in names if name != "bounds"}
    for name, factors in (("lower_bound", (0.0, 0.9)), ("upper_bound", (1.05, 3.0))):
        bound = Tabulated.from_bins(Spectrum(grid, psd * rng.uniform(*factors, len(grid))))
        chosen |= {name: bound} if "bounds" in names else {}
    return Constraints(band, energy, reference_psd=reference, **chosen)


def assert_admissible(psd, grid, given):
    variances, width = psd * grid.d_omega, given.band[1] - given.band[0]
    lower, upper = bounds_of(given, grid)
    assert (psd >= lower * (1 - ACCURACY)).all() and (psd <= upper * (1 + ACCURACY)).all()
    assert variances.sum() == pytest.approx(given.energy, rel=ACCURACY)
    if rate := given.zero_crossing_rate:
        second_moment = given.energy * (2 * np.pi * rate) ** 2
        assert grid.omega**2 @ variances == pytest.approx(second_moment, rel=ACCURACY)
    entropy = np.log1p(psd / given.reference_psd) @ grid.d_omega / (2 * width)
    assert entropy >= (given.entropy_rate or 0.0) * (1 - ACCURACY)
    assert psd.max() <= (given.peak_psd or np.inf) * (1 + ACCURACY)


def assert_agree(worst, values, optimum, slopes, accuracy):
    assert worst.value == pytest.approx(optimum, rel=accuracy, abs=0)
    assert optimum - ACCURACY * abs(optimum) <= worst.bound <= optimum + accuracy * abs(optimum)
    ours = {name: slope * values[name] for name, slope in worst.sensitivities.items()}
    assert ours == pytest.approx(slopes, rel=DUAL_ACCURACY, abs=DUAL_ACCURACY * abs(optimum))


@pytest.mark.parametrize("names", COMBINATIONS)
@pytest.mark.parametrize("seed", range(9))
def test_the_worst_spectrum(names, seed):
    rng = np.random.default_rng(seed)
    grid, band = random_grid(rng, bins := int(rng.integers(10, 120)))
    given = random_constraints(rng, grid, band, names)
    natural = rng.uniform(*band)
    resonance = 1 / ((natural**2 - grid.omega**2) ** 2 + (0.1 * natural * grid.omega) ** 2)
    weight = [resonance, rng.lognormal(0, 2, bins), rng.normal(size=bins)][seed % 3]
    weight *= 10 ** rng.uniform(-6, 6)

    programme = Programme(2, bins)
    x, logarithm = programme.blocks
    slopes = programme.admit(x, logarithm, grid, given)
    theirs = programme.maximise(weight * grid.d_omega * mean_psd(given) @ x, slopes)

    worst = worst_spectrum(weight, grid, given)
    assert_admissible(worst.spectrum.psd, grid, given)
    assert weight * grid.d_omega @ worst.spectrum.psd == pytest.approx(worst.value, abs=0, rel=1e-9)
    assert_agree(worst, given.given, *theirs, ACCURACY)


@pytest.mark.parametrize("names", COMBINATIONS)
@pytest.mark.parametrize(("seed", "coherence"), [(0, 1.0), (1, 0.8), (2, 0.3), (3, 0.0)])
def test_the_worst_matrix_of_two_supports_with_their_own_spectra(names, seed, coherence):
    rng = np.random.default_rng(seed)
    grid, band = random_grid(rng, bins := 25)
    sites = [random_constraints(rng, grid, band, names) for _ in range(2)]
    c = rng.normal(size=(2, bins)) + 1j * rng.normal(size=(2, bins))

    # With a free phase the cross term is 2 |c₁ c₂| |S₁₂|, and |S₁₂| ≤ coherence · √(S₁ S₂).
    programme = Programme(5, bins)
    first, second, root, *logarithms = programme.blocks
    cone = clarabel.SecondOrderConeT(3)
    programme.require_each(cone, np.zeros(3), first + second, first - second, 2 * root)
    slopes, values = {}, {}
    for j, (x, logarithm, site) in enumerate(
        zip((first, second), logarithms, sites, strict=True), 1
    ):
        slopes |= {f"{n}[{j}]": s for n, s in programme.admit(x, logarithm, grid, site).items()}
        values |= {f"{n}[{j}]": value for n, value in site.given.items()}
    one, two = abs(c) * np.sqrt([mean_psd(site) * grid.d_omega for site in sites])
    variance = one**2 @ first + two**2 @ second + 2 * coherence * one * two @ root
    theirs = programme.maximise(variance, slopes)

    worst = worst_matrix(c, grid, sites, CoherenceBounds(highest=coherence))
    for j, site in enumerate(sites):
        assert_admissible(worst.matrix.auto(j).psd, grid, site)
    assert_agree(worst, values, *theirs, 1e-6)
