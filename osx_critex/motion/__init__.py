"""Ground motion: spectra, envelopes, components, simulation, and records with their readers.

Everything here is SI, and spectra are one-sided and per rad/s.
"""
