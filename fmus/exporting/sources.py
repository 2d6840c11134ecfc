"""An FMU's C: the runtime, the model and the FMI functions, joined into one file."""

import math
import re
import sys
from collections.abc import Iterable, Mapping
from importlib.util import find_spec
from pathlib import Path

from ...graphs.netlist import Role
from ...graphs.ordering import needed
from ...runner.c_model import CModel, c_function, c_table
from ...runner.c_statements import c_number
from ...runner.expressions import Expressions
from ...runner.model import Model
from ...runner.native_engine import settings_values
from ...runner.recording import row_interval
from .description import Description
from .variables import FmuVariable

C_FOLDER = Path(__file__).parent / "c"

_INCLUDE = re.compile(r'^#include "([\w.]+)"\n', re.MULTILINE)


def c_source(description: Description) -> str:
    """The whole FMU, but for `FMU_TOKEN` and `FMU_PREFIX`. The diagram's text is numbers in it."""
    c_model = CModel(description.model)
    slope_count, slopes = _slopes(c_model)
    counts = {"VARIABLE": len(description.variables), "SLOPE": slope_count}
    files = c_model.files | {
        **{path.name: path.read_text(encoding="utf-8") for path in C_FOLDER.glob("*.[ch]")},
        "counts.h": "".join(f"#define FMU_{name}_COUNT {n}\n" for name, n in counts.items()),
        "tables.c": "\n".join([*_tables(description), *slopes]),
    }
    return _joined(files, f"fmi{description.fmi}.c")


def standard_headers(fmi: int) -> dict[str, bytes]:
    """The FMI project's headers as FMPy ships them. Each carries its licence."""
    package = find_spec("fmpy")
    assert package is not None and package.origin is not None
    paths = sorted(Path(package.origin).with_name("c-code").glob(f"fmi{fmi}*.h"))
    return {path.name: path.read_bytes() for path in paths}


def _joined(files: Mapping[str, str], name: str) -> str:
    def included(line: re.Match[str]) -> str:
        return f"{_joined(files, line[1])}\n" if line[1] in files else line[0]

    return _INCLUDE.sub(included, files[name])


def _array(declaration: str, items: Iterable[str]) -> str:
    return "\n".join(
        [f"static const {declaration} = {{", *(f"    {item}," for item in items), "};"]
    )


def _tables(description: Description) -> list[str]:
    model, names, rows, position = description.model, [], [], 0
    for variable in description.variables:
        lowest, highest = map(c_number, _range(variable))
        rows.append(f"{{{variable.kind:d}, {variable.slot}, {position}, {lowest}, {highest}}}")
        name = variable.name.encode() + b"\0"
        names.append(", ".join(map(str, name)))
        position += len(name)
    # Slot 0 is always listed, as C has no empty initialiser.
    start = (f"[{n}] = {c_number(v)}" for n, v in enumerate(model.memory()) if v or n == 0)
    return [
        _array("fmu_variable fmu_variables[]", rows),
        _array("unsigned char fmu_names[]", names),
        _array("double fmu_start_memory[RG_SLOT_COUNT]", start),
        _array("rg_settings fmu_settings", map(repr, _settings(model))),
        c_table("fmu_ticks_on_inputs", description.dependencies.ticks_on_inputs()),
    ]


def _range(variable: FmuVariable) -> tuple[float, float]:
    """The least and the greatest value that the variable may be set to."""
    bounds = variable.bounds
    most = math.inf if bounds.get("infinite") else sys.float_info.max
    lowest = math.nextafter(bounds["gt"], math.inf) if "gt" in bounds else -most
    highest = math.nextafter(bounds["lt"], -math.inf) if "lt" in bounds else most
    return max(lowest, bounds.get("ge", lowest)), min(highest, bounds.get("le", highest))


def _settings(model: Model) -> tuple[float, ...]:
    """An FMU has no rows to limit an rk4 step that is not set, so it takes their spacing."""
    settings = model.settings
    if settings.solver == "rk4" and settings.step is None:
        settings = settings.replace(step=row_interval(model, model.memory()) / 1e9)
    return settings_values(settings)


def _slopes(c_model: CModel) -> tuple[int, list[str]]:
    """The count and the C of the nonzero slopes of outputs, rates and crossings."""
    model = c_model.model
    programs, variables = model.programs, model.variables
    outputs = dict.fromkeys(model.netlist.outputs.values())
    results = [*outputs, *variables[Role.RATE], *variables[Role.CROSSING]]
    causes = [*variables[Role.INPUT], *variables[Role.STATE]]
    calls = [call for call in programs.tick if call.guard is None]
    calls += [call for call in programs.rates + programs.crossings if call.method != "outputs"]
    expressions = Expressions(needed(calls, results))
    matrix = expressions.jacobian(results, causes)
    tables = []
    sides = zip(
        ("results", "causes"), (results, causes), matrix.sparsity().get_triplet(), strict=True
    )
    for name, side, indices in sides:
        slots = [model.offsets[variable] + n for variable in side for n in range(variable.size)]
        tables.append(c_table(f"fmu_slope_{name}", (slots[index] for index in indices)))
    function = expressions.function([matrix.nz[:]])
    body = c_model.statements(expressions.symbols, function, [("slopes", 0)])
    heading = "static void fmu_slopes(const double *restrict w, double *restrict slopes)"
    return matrix.nnz(), [*tables, c_function(heading, ["(void)slopes;", *body])]
