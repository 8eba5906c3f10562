"""One module a topic; each has ``rows(full: bool) -> Iterator[Row]``."""
