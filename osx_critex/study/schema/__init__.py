"""The tables of a study file. docs/study-file.md is generated from their descriptions."""
