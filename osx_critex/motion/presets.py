"""The power and intensity of four Iranian earthquakes (Table 1 of the steel-frames paper)."""

PRESETS: dict[str, tuple[float, float]] = {
    "tabas": (8.456, 1.306),
    "manjil": (6.488, 0.461),
    "bam": (6.242, 0.718),
    "zanjiran": (5.066, 0.416),
}
"""By name: the spectrum's area (``energy``, m²/s⁴) and its peak (``peak_psd``, m²/s³)."""
