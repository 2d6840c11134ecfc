"""The `Fmu` block."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import ValidationInfo, model_validator

from ...blocks import (
    Block,
    ContinuousBlock,
    Crossing,
    Declaration,
    Input,
    InputError,
    Inputs,
    ObjectState,
    Output,
    Parameter,
    SampledBlock,
    Signal,
    Signals,
    State,
    States,
    designed,
)
from ...blocks.clock import LONGEST_TIME, NANOSECOND
from ...blocks.component import build
from ...blocks.errors import suggest
from ...blocks.parameters import RelativeToDiagram
from .description import END, EVENT, INDICATOR, INSTANCE, STATES, Description, describe

_INTERFACE_NAMES = {"cs": "Co-Simulation", "me": "Model Exchange"}


class Fmu(Block):
    """An FMU of FMI 2 or 3, with a port for each of its numeric inputs and outputs.

    In Co-Simulation it is a sampled block that brings its own solver. In Model Exchange it is
    a continuous block, which the diagram's solver integrates. A dot in a variable's name
    becomes an underscore in the port's. An unconnected input keeps its start value.
    """

    path: Annotated[Path, RelativeToDiagram] = Parameter(..., None, "The FMU's file")
    interface: Literal["cs", "me"] | None = Parameter(
        None, None, "Co-Simulation or Model Exchange; by default cs, if it has that and a period"
    )
    period: float | None = Parameter(
        None, "s", "Step in cs; by default the FMU's own", ge=NANOSECOND, le=LONGEST_TIME
    )
    offset: float = Parameter(0.0, "s", "Time of the first tick in cs", ge=0, le=LONGEST_TIME)
    parameters: dict[str, Any] = Parameter({}, None, "Start values, by the FMU's own names")

    # A block's base class says whether it has a clock, and here that depends on the fields.
    # So both ways of making one, the call and validation, lead to one of the subclasses below.
    def __new__(cls, **fields: Any) -> "Fmu":
        return super().__new__(_completed(fields, None)[0] if fields else cls)

    @model_validator(mode="wrap")
    @classmethod
    def _choose_interface(
        cls, data: Any, validate: Callable[[Any], Any], info: ValidationInfo
    ) -> Any:
        if not isinstance(data, dict) or "type" in data:
            return validate(data)
        try:
            kind, fields = _completed(data, (info.context or {}).get("folder"))
            if kind in (cls, Fmu):
                return validate(fields)._checked()
        except InputError as error:
            raise InputError(*(f"cannot be used: {line}" for line in error.problems)) from None
        return build(kind, fields, info.context)

    @designed
    def model_description(self) -> Description:
        return describe(self.path)

    @designed
    def settings(self) -> dict[str, list[Any]]:
        """`parameters` in the FMU's own types and units."""
        variables, settings, problems = self.model_description.variables, {}, []
        for name, value in self.parameters.items():
            if name not in variables:
                hint = suggest(name, (key for key, item in variables.items() if item.is_settable))
                problems.append(f'{self.path.name} has no variable "{name}".{hint}')
                continue
            try:
                settings[name] = variables[name].accept(value)
            except InputError as error:
                problems.append(f'"{name}" of {self.path.name} {error}')
        if problems:
            raise InputError(*problems)
        return settings

    def _checked(self) -> Self:
        name, description = self.path.name, self.model_description
        if not self.interface or self.interface not in description.identifiers:
            (other,) = description.identifiers
            raise InputError(f'{name} offers only {_INTERFACE_NAMES[other]} ("{other}").')
        description.library(self.interface)
        if self.interface == "cs" and self.period is None:
            raise InputError(f'{name} names no step size, so Co-Simulation needs a "period".')
        if self.interface == "cs" and not (
            description.varies_step or self.offset in (0, self.period)
        ):
            raise InputError(f'{name} takes steps of one size only, which rules out an "offset".')
        _ = self.settings
        return self

    def declare(self) -> dict[str, Declaration]:
        declarations: dict[str, Declaration] = {}
        for port, item in self.model_description.inputs.items():
            start = np.array(self.settings.get(item.name) or item.start_values(), float)
            default: Any = _nested_tuples(start.reshape(item.shape).tolist())
            declarations[port] = Input(
                item.unit, item.description, shape=item.shape, default=default
            )
        for port, item in self.model_description.outputs.items():
            direct = self.model_description.feedthrough[port] if self.interface == "me" else ()
            declarations[port] = Output(
                item.unit, item.description, shape=item.shape, feedthrough=direct
            )
        return declarations | {
            INSTANCE: ObjectState(),
            END: Crossing(None, "The FMU asks to end the run", direction="rising", stop=True),
        }


class _CoSimulationFmu(Fmu, SampledBlock):  # type: ignore[misc]
    """A tick shows the outputs at its own time, and gives the inputs for the step that follows."""

    def start(self, t: Signal, u: Inputs) -> Signals:
        from .stepping import CoSimulation

        instance = CoSimulation(self.model_description, self.settings, t, vars(u))
        return {INSTANCE: instance, **instance.outputs_at(t)}

    def outputs(self, t: Signal, x: States, u: Inputs) -> Signals:
        return x.fmu_instance.outputs_at(t)  # type: ignore[no-any-return]

    def update(self, t: Signal, x: States, u: Inputs) -> Signals:
        x.fmu_instance.outputs_at(t)  # an FMU without outputs has not stepped yet
        if not x.fmu_instance.ended:
            x.fmu_instance.inputs.set(vars(u))
        return {}

    def crossings(self, t: Signal, x: States, u: Inputs) -> Signals:
        return {END: float(x.fmu_instance.ended)}


class _ModelExchangeFmu(Fmu, ContinuousBlock):
    """The FMU's events of every kind are crossings, and its next time event is an edge."""

    def declare(self) -> dict[str, Declaration]:
        description, declarations = self.model_description, super().declare()
        reasons = 2 + sum(not item.is_continuous for item in description.inputs.values())
        declarations[EVENT] = Crossing(direction="rising", shape=reasons)
        if description.indicator_count:
            declarations[INDICATOR] = Crossing(shape=description.indicator_count)
        if description.state_count:
            declarations[STATES] = State(shape=description.state_count)
        return declarations

    def _states_of(self, instance: Any) -> Signals:
        return {STATES: instance.states()} if self.model_description.state_count else {}

    def _visited(self, t: Signal, x: States, u: Inputs) -> Any:
        x.fmu_instance.visit(t, vars(x).get(STATES), vars(u))
        return x.fmu_instance

    def start(self, t: Signal, u: Inputs) -> Signals:
        from .stepping import ModelExchange

        instance = ModelExchange(self.model_description, self.settings, t, vars(u))
        return {INSTANCE: instance, **self._states_of(instance)}

    def outputs(self, t: Signal, x: States, u: Inputs) -> Signals:
        return x.fmu_instance.outputs_at(t, vars(x).get(STATES), vars(u))  # type: ignore[no-any-return]

    def derivatives(self, t: Signal, x: States, u: Inputs) -> Signals:
        return (
            {STATES: self._visited(t, x, u).rates()} if self.model_description.state_count else {}
        )

    def step_completed(self, t: Signal, x: States, u: Inputs) -> None:
        if self.model_description.wants_completed_steps:
            self._visited(t, x, u).complete_step()

    def edges(self, t: Signal, x: States, u: Inputs) -> Signal:
        return x.fmu_instance.next_event

    def crossings(self, t: Signal, x: States, u: Inputs) -> Signals:
        values = {END: float(x.fmu_instance.ended), EVENT: x.fmu_instance.requests(t, vars(u))}
        if self.model_description.indicator_count:
            values[INDICATOR] = self._visited(t, x, u).indicators()
        return values

    def on_fmu_event(self, t: Signal, x: States, u: Inputs) -> Signals:
        x.fmu_instance.handle_event(t, vars(x).get(STATES), vars(u))
        return self._states_of(x.fmu_instance)

    on_fmu_indicator = on_fmu_event


_KINDS: dict[str, type[Fmu]] = {"cs": _CoSimulationFmu, "me": _ModelExchangeFmu}
# Files, pictures and messages name a block by its class, and these two are one type to users.
_CoSimulationFmu.__name__ = _ModelExchangeFmu.__name__ = Fmu.__name__


def _completed(fields: dict[str, Any], folder: Path | None) -> tuple[type[Fmu], dict[str, Any]]:
    """The class for these fields, and the fields with the interface and period filled in."""
    path, interface, period = (fields.get(name) for name in ("path", "interface", "period"))
    if not isinstance(path, str | Path) or interface not in (None, *_KINDS):
        return Fmu, fields  # whose validation says what is wrong
    description = describe(Path(folder or "", path).absolute())
    period = description.step if period is None else period
    if interface is None:
        offered = description.identifiers
        interface = "cs" if "cs" in offered and (period or "me" not in offered) else "me"
    return _KINDS[interface], fields | {"interface": interface, "period": period}


def _nested_tuples(value: Any) -> Any:
    """Declarations are hashed, so they hold no lists."""
    return tuple(map(_nested_tuples, value)) if isinstance(value, list) else value
