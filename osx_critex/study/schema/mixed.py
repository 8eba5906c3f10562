"""The ``[analysis.mixed]`` table."""

from pydantic import Field

from osx_critex.motion.site_spectra import FIRM_GROUND_OMEGA, KanaiTajimi, Lai
from osx_critex.study.schema.base import Table


class MixedTable(Table):
    """The site's part of the mixed spectrum: Kanai-Tajimi under Lai's filter.

    Its source states neither frequency, so their defaults are this program's choice.
    """

    zeta_g: float = Field(
        default=0.40,
        gt=0,
        description="The soil's damping ratio; the paper takes 0.15, 0.40 and 0.65.",
    )
    omega_g: float = Field(
        default=FIRM_GROUND_OMEGA,
        gt=0,
        description="The soil's frequency, rad/s; firm ground's 5π.",
    )
    omega_l: float = Field(
        default=0.1 * FIRM_GROUND_OMEGA, gt=0, description="Lai's corner frequency, rad/s; 0.5π."
    )

    def build(self) -> KanaiTajimi:
        """The site's shape; its intensity plays no part."""
        return KanaiTajimi(1.0, self.omega_g, self.zeta_g, Lai(self.omega_l))

    @property
    def assumption(self) -> str:
        """What a result must say of this family."""
        return (
            "The spectrum is Ghasemi and Ashtari's mix of |H|² with a Kanai-Tajimi spectrum "
            f"(ω_g = {self.omega_g:.4g} rad/s, ζ_g = {self.zeta_g:g}) under Lai's filter "
            f"(ω_L = {self.omega_l:.4g} rad/s). It is not the worst spectrum of that power and "
            "intensity: Takewaki's gives at least as much response."
        )
