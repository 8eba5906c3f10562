"""The pipeline (search, rank, simulate), and each kind of study, from typed inputs to findings."""
