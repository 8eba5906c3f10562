"""Random vibration: moments, peaks, first passage, modal combination, elasto-plastic estimates."""
