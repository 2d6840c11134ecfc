"""`modelDescription.xml`, in FMI 2 and 3."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from importlib.metadata import version
from typing import Any
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from ...blocks import InputError
from ...blocks.units import si_form
from ...graphs import Diagram
from ...graphs.netlist import Role
from ...runner.model import Model
from ...runner.recording import row_interval
from .dependencies import Causes, Dependencies
from .names import naming_convention, printable
from .variables import FmuVariable, Kind

_CAUSALITIES = {
    Kind.INPUT: "input",
    Kind.OUTPUT: "output",
    Kind.PARAMETER: "parameter",
    Kind.TIME: "independent",
}
_LOG_CATEGORIES = ("logStatusWarning", "logStatusDiscard", "logStatusError")


@dataclass(frozen=True)
class Description:
    """What an FMU says of itself. `model` is the diagram's, and `variables` are that model's."""

    diagram: Diagram
    model: Model
    variables: Sequence[FmuVariable]
    fmi: int = 2

    @cached_property
    def dependencies(self) -> Dependencies:
        return Dependencies(self.model, self.variables)

    @cached_property
    def fixed_step(self) -> float | None:
        """The fastest period, or else the step of a fixed-step solver."""
        periods, settings = (
            self.model.memory()[self.model.regions[Role.PERIOD]],
            self.model.settings,
        )
        if periods.size:
            return float(periods.min()) / 1e9
        return settings.step if settings.solver == "rk4" else None

    @property
    def step(self) -> float:
        """The communication step to suggest."""
        return self.fixed_step or row_interval(self.model, self.model.memory()) / 1e9

    def references(self, *kinds: Kind) -> list[int]:
        return [n for n, variable in enumerate(self.variables) if variable.kind in kinds]

    def xml(
        self, token: str, interfaces: Mapping[str, Mapping[str, Any]], source: str | None = None
    ) -> bytes:
        """The file. `interfaces` has the attributes of ModelExchange, CoSimulation or both.

        FMI 2 lists the `source` file here; FMI 3 has only the build description for that.
        """
        settings, two = self.model.settings, self.fmi == 2
        root = element(
            None,
            "fmiModelDescription",
            fmiVersion=f"{self.fmi}.0",
            modelName=self.diagram.name or "diagram",
            **{"guid" if two else "instantiationToken": token},
            description=self.diagram.description or None,
            generationTool=f"railgrip {version('railgrip')}",
            variableNamingConvention=naming_convention(v.name for v in self.variables),
            numberOfEventIndicators=len(self.references(Kind.INDICATOR)) if two else None,
        )
        for tag, attributes in interfaces.items():
            interface = element(root, tag, **attributes)
            if source and two:
                element(element(interface, "SourceFiles"), "File", name=source)
        _add_units(root, (variable.unit for variable in self.variables))
        categories = element(root, "LogCategories")
        for category in _LOG_CATEGORIES:
            element(categories, "Category", name=category)
        element(
            root,
            "DefaultExperiment",
            startTime=0.0,
            stopTime=settings.stop,
            tolerance=settings.relative_tolerance,
            stepSize=self.step,
        )
        self._add_variables(element(root, "ModelVariables"))
        self._add_structure(element(root, "ModelStructure"))
        return xml_file(root)

    def _pointer(self, reference: int) -> int:
        """FMI 2 points at a variable by its position from 1, and FMI 3 by its value reference."""
        return reference + (self.fmi == 2)

    def _add_variables(self, parent: Element) -> None:
        states = dict(zip(self.references(Kind.RATE), self.references(Kind.STATE), strict=True))
        resets = bool(self.model.programs.react)
        for reference, variable in enumerate(self.variables):
            bounds = variable.bounds
            general = {
                "name": variable.name,
                "valueReference": reference,
                "description": variable.description or None,
                "causality": _CAUSALITIES.get(variable.kind, "local"),
                "variability": self._variability(variable),
            }
            number = {
                "unit": variable.unit or None,
                "min": bounds.get("gt", bounds.get("ge")),
                "max": bounds.get("lt", bounds.get("le")),
                "start": variable.start,
                "derivative": self._pointer(states[reference]) if reference in states else None,
                "reinit": (resets and variable.kind is Kind.STATE) or None,
            }
            if self.fmi == 2:
                element(element(parent, "ScalarVariable", **general), "Real", **number)
            else:
                element(parent, "Float64", **general, **number)

    def _variability(self, variable: FmuVariable) -> str:
        if variable.kind is Kind.PARAMETER:
            return "fixed"
        signals = self.model.regions[Role.SIGNAL]
        is_signal = signals.start <= variable.slot < signals.stop
        # What moves between instants is known only if time and states are among the variables.
        is_known = self.variables[-1].kind is Kind.TIME
        holds = is_signal and is_known and not self.dependencies.between[variable.slot]
        return "discrete" if holds else "continuous"

    def _add_structure(self, parent: Element) -> None:
        always, initially = self.dependencies.always, self.dependencies.initially
        calculated = self.references(Kind.OUTPUT, Kind.STATE, Kind.RATE)
        lists: list[tuple[str | None, str, list[int], Causes]] = [
            ("Outputs", "Output", self.references(Kind.OUTPUT), always),
            ("Derivatives", "ContinuousStateDerivative", self.references(Kind.RATE), always),
            ("InitialUnknowns", "InitialUnknown", calculated, initially),
            (None, "EventIndicator", self.references(Kind.INDICATOR), always),
        ]
        for tag_2, tag_3, references, causes in lists:
            group = element(parent, tag_2) if self.fmi == 2 and tag_2 and references else None
            for reference in references:
                known = sorted(causes[self.variables[reference].slot])
                listed = " ".join(str(self._pointer(cause)) for cause in known)
                if self.fmi == 3:
                    element(parent, tag_3, valueReference=reference, dependencies=listed)
                elif group is not None:
                    element(group, "Unknown", index=reference + 1, dependencies=listed)


def element(parent: Element | None, tag: str, **attributes: Any) -> Element:
    """A new element with the attributes that are not None."""
    made = Element(tag, {key: _text(v) for key, v in attributes.items() if v is not None})
    if parent is not None:
        parent.append(made)
    return made


def xml_file(root: Element) -> bytes:
    ElementTree.indent(root)
    text = ElementTree.tostring(root, encoding="unicode")
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{text}\n'.encode()


def _text(value: Any) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float) and math.isinf(value):
        return "INF" if value > 0 else "-INF"
    return printable(str(value))


def _add_units(root: Element, units: Iterable[str | None]) -> None:
    names = sorted({printable(unit) for unit in units if unit})
    parent = element(root, "UnitDefinitions") if names else None
    for name in names:
        unit = element(parent, "Unit", name=name)
        try:
            factor, offset, exponents = si_form(name)
        except InputError:  # a unit of the user's own, which has just a name
            continue
        if all(power.is_integer() for _, power in exponents):
            element(
                unit,
                "BaseUnit",
                **{base: int(power) for base, power in exponents},
                factor=None if factor == 1 else float(factor),
                offset=float(offset) or None,
            )
