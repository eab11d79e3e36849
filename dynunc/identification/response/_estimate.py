"""A frequency response as an estimator gives it."""

from dataclasses import dataclass

import numpy as np

from dynunc._arrays import Complexes, Floats

LOOSEST_ROW = 0.2
"""A row of a greater relative uncertainty is left out. Noise alone gives a smaller one 1 time in 10 000."""


@dataclass(frozen=True)
class Estimate:
    """`gain` at `frequency` in Hz. `u` is the relative uncertainty of its magnitude and that of its phase."""

    frequency: Floats
    gain: Complexes
    u: Floats
    coherence: Floats
    warnings: tuple[str, ...] = ()
    u_bias: Floats | float = 0.0
    """A further relative uncertainty of the magnitude, from noise that the reference may have."""
    obstacle: str = ""
    """Why records that belong together may still give no row."""

    def where(self, keep: np.ndarray) -> "Estimate":
        """The rows to `keep` that are also worth keeping."""
        keep = keep & (self.u < LOOSEST_ROW)
        coherence = np.clip(self.coherence[keep], 0, 1)
        u, u_bias = np.maximum(self.u[keep], 1e-12), np.broadcast_to(self.u_bias, len(keep))[keep]
        return Estimate(
            self.frequency[keep], self.gain[keep], u, coherence, self.warnings, u_bias, self.obstacle
        )
