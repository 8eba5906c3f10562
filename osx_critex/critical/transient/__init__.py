"""Critical spectra through transient analyses (Abbas and Manohar 2005, part 2)."""
