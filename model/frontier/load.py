"""How full each room is on each day, at the operating point."""

import numpy as np

from protoncap.model.findings import Limit, Load
from protoncap.model.frontier.formulation import Formulation
from protoncap.model.frontier.probe import Probe
from protoncap.model.lp.solver import Solver

_SHOWN = (Limit.HOURS, Limit.ANESTHESIA, Limit.PRIME)


def even_load(probe: Probe) -> Load:
    """Many plans treat the same patients, and simplex would pick one that is full on some days
    and empty on others. This picks the one whose busiest days are lightest.
    """
    model = Formulation(probe.scenario, probe.horizon, evened=_SHOWN)
    lower, upper = model.program.lower.copy(), model.program.upper.copy()
    upper[model.patients] = np.array(probe.point.patients) / model.repeats
    lower[model.patients] = upper[model.patients] * (1 - 1e-7)
    solver = Solver(model.program, probe.deadline, probe.basis, same_cost=False)
    values = solver.minimize(
        model.unevenness(), *model.switched_minutes(), lower=lower, upper=upper
    )

    used = {limit.limit: model.minutes_used(limit, values) for limit in model.limits}
    unused = np.zeros_like(probe.horizon.open_minutes)
    return Load(*(np.maximum(used.get(name, unused), 0).round(6) for name in _SHOWN))
