"""Worker functions for the executor's tests; light, because every worker imports them."""

import os
import sys
import time
from pathlib import Path

from osx_critex.errors import InputError


def square(number):
    return number * number


def process_id(_):
    return os.getpid()


def surroundings(_):
    return os.environ["OPENBLAS_NUM_THREADS"], sorted(sys.modules)


def nap(task):
    seconds, value = task
    time.sleep(seconds)
    return value


def refuse(task):
    seconds, message = task
    time.sleep(seconds)
    raise InputError(message)


def chatter(number):
    print("from Python")
    os.write(1, b"from C, on standard output\n")
    os.write(2, b"from C, on standard error\n")
    return number


def crash_on_three(number):
    os.write(2, f"working on {number}\n".encode())
    if number == 3:
        os._exit(255)
    return number


def hang_on_three(number):
    while number == 3:
        time.sleep(1)
    return number


def stall_once(task):
    """Number 3 writes its process id and stalls, holding the GIL as OpenSees does."""
    folder, number = task
    with (Path(folder) / "calls").open("a") as calls:
        calls.write(f"{number}\n")
    marker = Path(folder) / "stalled"
    if number == 3 and not marker.exists():
        marker.with_suffix(".part").write_text(str(os.getpid()))
        marker.with_suffix(".part").replace(marker)
        time.sleep(0.2)
        sum(range(10**12))
    return number * number


def random_matrix_power(seed):
    import numpy as np

    return np.linalg.matrix_power(np.random.default_rng(seed).normal(size=(40, 40)), 5)


def fatal_opensees_error(_):
    from osx_critex.fe.worker.engine import opensees

    ops = opensees()
    ops.model("basic", "-ndm", 3, "-ndf", 6)
    ops.node(1, 0.0, 0.0, 0.0)
    ops.node(2, 0.0, 0.0, 1.0)
    ops.geomTransf("Linear", 1, 0.0, 0.0, 1.0)
    ops.element("elasticBeamColumn", 1, 1, 2, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1)


def forked(task):
    from osx_critex.fe.worker.forking import in_fork

    function, argument = task
    return in_fork(lambda: function(argument))


def forked_or_rebuilt(task):
    """Each analysis's values, and whether it left the built model for the next."""
    from osx_critex.fe.worker import engine, transient

    transient._WORTH_A_FORK, analysis = task
    return transient.history_of(analysis).values, bool(engine.kept)
