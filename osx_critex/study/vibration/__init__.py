"""The parts of a ``kind = "vibration"`` study. Each gives some keys and tables of the result."""
