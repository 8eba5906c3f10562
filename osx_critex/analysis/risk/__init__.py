"""Risk studies: the model's fragility under two spectra, convolved with the site's hazard."""
