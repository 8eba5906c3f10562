"""The default search against the paper's nested driver, on the same small grid."""

import time
from collections.abc import Iterator

from osx_critex.analysis.context import Context
from osx_critex.bundled import MODELS
from osx_critex.fe.execution import open_executor
from validation.topics.drivers import NATURAL_HZ, index, on_lines, problem_of, searched

from .measurement import Measurement

_LINES = (0.8, 1.4, NATURAL_HZ, 2.5, 4.1, 6.2)


def measure() -> Iterator[Measurement]:
    study = on_lines("cubic_frame", 1.0, _LINES, duration=8.0, entropy=0.35)
    analyses, betas, accounts = [], [], []
    with open_executor(workers=1) as executor:
        for driver in ("adjoint", "response-surface"):
            problem = problem_of(study, Context(MODELS, executor), driver=driver)
            before, start = executor.analyses, time.perf_counter()
            betas.append(index(searched(problem)))
            analyses.append(executor.analyses - before)
            accounts.append(
                f"{driver}: β = {betas[-1]:.4f} from {analyses[-1]:,} analyses in "
                f"{time.perf_counter() - start:.1f} s"
            )
    yield Measurement(
        f"FE analyses of the nested driver over the default's, cubic frame on {len(_LINES)} lines",
        analyses[1] / analyses[0],
        "times",
        100,
        "at least",
        "; ".join(accounts),
    )
    yield Measurement("Difference of their indices", 100 * abs(betas[1] / betas[0] - 1), "%", 1)
