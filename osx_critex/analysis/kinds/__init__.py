"""One module for each ``[analysis] kind``, with its ``STUDY`` class and ``run(study, context)``."""
