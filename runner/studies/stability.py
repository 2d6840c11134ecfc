"""Finding, among many fixed-step runs at once, those whose step may be too long."""

from typing import Any

import casadi as ca
import numpy as np
from numpy.typing import NDArray

from ...graphs.netlist import Role
from ..diagnosis import MOST_STATES_CHECKED_OFTEN
from ..model import Floats, Model

#: RK4 damps every decaying mode whose eigenvalue times the step is no larger than this.
_STABLE_RADIUS = 2.6
_SQUARINGS = 5


class StabilityScreen:
    """Clears the runs about which `diagnosis.instability` would have nothing to say."""

    def __init__(self, model: Model) -> None:
        self._states = model.count(Role.STATE)
        self._jacobian = jacobian = model.jacobian
        if jacobian and self._states:
            memory = ca.SX.sym("memory", model.size)
            (slopes,) = jacobian.function.call([memory[model.slots(v)] for v in jacobian.reads])
            self._function: Any = ca.Function("slopes", [memory], [ca.densify(slopes)])

    def suspects(self, snapshots: Floats, step: float) -> NDArray[np.bool_]:
        """Whether each run has a fast mode in any of its memories: (runs, checks, slots)."""
        if not (self._jacobian and self._states and len(snapshots)):
            return np.zeros(len(snapshots), bool)
        if self._states > MOST_STATES_CHECKED_OFTEN:
            snapshots = snapshots[:, [0, -1]]
        matrices = np.zeros((*snapshots.shape[:2], self._states, self._states))
        slopes = np.nan_to_num(self._slopes(snapshots), posinf=0.0, neginf=0.0)
        matrices[..., self._jacobian.rows, self._jacobian.columns] = slopes * (
            step / _STABLE_RADIUS
        )
        # No eigenvalue lies outside the unit circle if a power of the matrix has a norm below 1.
        # That settles nearly all, at a tenth of the cost of the eigenvalues.
        power = matrices
        with np.errstate(all="ignore"):
            for _ in range(_SQUARINGS):
                power = power @ power
            fast = ~(np.einsum("...ij,...ij->...", power, power) < 1)
        unsettled = fast & np.isfinite(matrices).all(axis=(2, 3))
        fast[unsettled] = np.abs(np.linalg.eigvals(matrices[unsettled])).max(axis=1) > 0.999
        return np.asarray(fast.any(axis=1))

    def _slopes(self, snapshots: Floats) -> Floats:
        """The Jacobian's nonzeros. A buffer spares CasADi's slow conversion of arrays."""
        snapshots = np.ascontiguousarray(snapshots)
        slopes = np.empty((*snapshots.shape[:2], self._function.nnz_out(0)))
        if slopes.size:
            mapped = self._function.map(slopes[..., 0].size)
            buffer, evaluate = mapped.buffer()
            buffer.set_arg(0, snapshots.data)
            buffer.set_res(0, slopes.data)
            evaluate()
        return slopes
