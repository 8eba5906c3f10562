"""Reading time against a record's length."""

import time
from collections.abc import Callable, Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from osx_critex.motion.records import Record, read_records
from osx_critex.motion.records.writing import at2_text, csv_text

from .measurement import Measurement

_WRITERS: dict[str, Callable[[Record], str]] = {
    "AT2": lambda record: at2_text(record, "Noise"),
    "CSV": csv_text,
}


def measure() -> Iterator[Measurement]:
    for name, writer in _WRITERS.items():
        short, long = (_seconds(writer, samples) for samples in (1_000_000, 10_000_000))
        yield Measurement(f"Reading 1 million samples, {name}", short, "s", detail="CPU time")
        yield Measurement(f"Reading 10 million samples, {name}", long, "s", detail="CPU time")
        yield Measurement(f"Growth of the reading time, {name}", long / short, "times", 15)


def _seconds(writer: Callable[[Record], str], samples: int) -> float:
    noise = np.random.default_rng(1).standard_normal(samples)
    with TemporaryDirectory() as folder:
        path = Path(folder) / "record"
        path.write_text(writer(Record("", "", 0.005, noise)), encoding="ascii")
        start = time.process_time()
        (record,) = read_records(path)
        seconds = time.process_time() - start
    np.testing.assert_allclose(record.acceleration, noise, rtol=1e-7)
    return seconds
