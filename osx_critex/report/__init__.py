"""The report page, its figures and the terminal summary, made from a result alone."""
