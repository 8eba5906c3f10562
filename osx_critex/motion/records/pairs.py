"""Series that alternate times and values, as digitised film records do."""

from osx_critex.arrays import Array
from osx_critex.motion.records.numbers import fields, read_counted, read_numbers
from osx_critex.motion.records.source import Span
from osx_critex.motion.records.steps import even_step


def read_pairs(span: Span, count: int) -> tuple[Array, float]:
    """The ``count`` values and their time step, which must be even."""

    def line_of(sample: int) -> Span:
        seen = 0
        for line in span.lines():
            seen += len(fields(str(line)))
            if seen > 2 * sample:
                return line
        return span

    dt = even_step(read_numbers(span)[: 2 * count : 2], line_of)
    return read_counted(span, 2 * count)[1::2], dt
