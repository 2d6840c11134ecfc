"""A CasADi function as C statements that read and write a model's memory in place.

They compute with `rg_real`: a double, or a vector of them with one run in each lane.
"""

import math
from collections.abc import Sequence
from typing import Any

import casadi as ca


def _library_calls(form: str, names: str) -> dict[int, str]:
    return {getattr(ca, f"OP_{name.upper()}"): form % name for name in names.split()}


_FORMS: dict[int, str] = {
    **_library_calls("%s({})", "sqrt fabs floor ceil"),
    **_library_calls("RG_CALL1(%s, {})", "expm1 log log1p erf sin cos tan sinh cosh"),
    **_library_calls("RG_PROGRAM(%s)({})", "exp tanh"),
    **_library_calls("RG_CALL1(%s, {})", "asin acos atan asinh acosh atanh"),
    **_library_calls("RG_CALL2(%s, {}, {})", "pow fmod atan2 hypot copysign remainder"),
    ca.OP_ASSIGN: "{}",
    ca.OP_ADD: "{} + {}",
    ca.OP_SUB: "{} - {}",
    ca.OP_MUL: "{} * {}",
    ca.OP_DIV: "{} / {}",
    ca.OP_NEG: "-{}",
    ca.OP_SQ: "{0} * {0}",
    ca.OP_TWICE: "2 * {}",
    ca.OP_INV: "1 / {}",
    ca.OP_CONSTPOW: "RG_CALL2(pow, {}, {})",
    ca.OP_LT: "RG_TRUTH({} < {})",
    ca.OP_LE: "RG_TRUTH({} <= {})",
    ca.OP_EQ: "RG_TRUTH({} == {})",
    ca.OP_NE: "RG_TRUTH({} != {})",
    ca.OP_NOT: "RG_TRUTH({} == 0)",
    ca.OP_AND: "RG_TRUTH(({} != 0) & ({} != 0))",
    ca.OP_OR: "RG_TRUTH(({} != 0) | ({} != 0))",
    ca.OP_IF_ELSE_ZERO: "{} != 0 ? {} : (rg_real)0",
    ca.OP_SIGN: "rg_sign({})",
    ca.OP_FMIN: "rg_min({}, {})",
    ca.OP_FMAX: "rg_max({}, {})",
}

#: The first element of a function's argument or result: a C array's name, and an index in it.
Place = tuple[str, int]


def c_number(value: float) -> str:
    if math.isfinite(value):
        return repr(float(value))
    return "NAN" if math.isnan(value) else "INFINITY" if value > 0 else "-INFINITY"


def c_statements(function: Any, sources: Sequence[Place], targets: Sequence[Place]) -> list[str]:
    """Statements that compute `function`. Every source is read before it is overwritten."""
    lines: list[str] = []
    late: list[str] = []
    read = set(sources)
    holder: dict[int, str] = {}
    for index in range(function.n_instructions()):
        operation = function.instruction_id(index)
        operands, results = function.instruction_input(index), function.instruction_output(index)
        if operation == ca.OP_OUTPUT:
            array, first = target = targets[results[0]]
            store = f"{array}[{first + results[1]}] = {holder[operands[0]]};"
            (late if target in read else lines).append(store)
            continue
        if operation == ca.OP_INPUT:
            array, first = sources[operands[0]]
            value = f"{array}[{first + operands[1]}]"
        elif operation == ca.OP_CONST:
            value = c_number(function.instruction_constant(index))
        else:
            value = _FORMS[operation].format(*(holder[operand] for operand in operands))
        holder[results[0]] = f"a{index}"
        lines.append(f"const rg_real a{index} = {value};")
    return lines + late
