"""Plain text, CSV and TSV: cells first, then what each column means."""

from osx_critex.motion.records.plain.columns import Layout, read

NAME = "plain text"

__all__ = ["NAME", "Layout", "read"]
