"""Jaxonomy, with the whole loop in one system, on fixed-step RK4. The kernel is reused."""

from collections.abc import Callable
from typing import Any

import jax.numpy as jnp
import jaxonomy
import numpy as np

from .equations import TICK, control, control_start, plant_start, rates, slip


def prepare(stop: float) -> Callable[[], Any]:
    def ode(t: Any, state: Any, *inputs: Any, **parameters: Any) -> Any:
        return rates(
            state.continuous_state, state.discrete_state[-2], state.discrete_state[-1], jnp
        )

    def tick(t: Any, state: Any, *inputs: Any, **parameters: Any) -> Any:
        return control(state.discrete_state, state.continuous_state[5], t, jnp)

    system, ticks = jaxonomy.LeafSystem(name="skoda"), round(stop / TICK)
    system.declare_continuous_state(default_value=jnp.asarray(plant_start()), ode=ode)
    system.declare_discrete_state(default_value=jnp.asarray(control_start()))
    system.declare_periodic_update(tick, period=TICK, offset=0.0)
    system.declare_continuous_state_output()
    context = system.create_context()
    options = jaxonomy.SimulatorOptions(
        ode_solver_method="rk4",
        max_minor_step_size=TICK * 1.000001,
        max_major_steps=ticks + 10,
        buffer_length=3 * ticks + 10,
        validate=False,
    )

    def run() -> Any:
        signals = {"x": system.output_ports[0]}
        result = jaxonomy.simulate(system, context, (0.0, stop), options, recorded_signals=signals)
        slips = slip(np.asarray(result.outputs["x"]))
        return np.interp(TICK * np.arange(ticks + 1), np.asarray(result.time), slips)

    return run
