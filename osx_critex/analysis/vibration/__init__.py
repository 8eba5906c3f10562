"""The parts of a ``kind = "vibration"`` study."""
