"""Risk studies: the model's fragility under two spectra, convolved with the site's hazard."""

from osx_critex.study.risk.run import run_risk_study

__all__ = ["run_risk_study"]
