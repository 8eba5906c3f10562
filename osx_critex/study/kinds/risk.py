"""``kind = "risk"``: the probability of failure in a year and in the service life."""

from osx_critex.study.risk import run_risk_study
from osx_critex.study.schema.risk import RiskStudy

STUDY = RiskStudy
run = run_risk_study
