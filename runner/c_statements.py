"""A CasADi function as C statements that read and write a model's memory in place."""

import math
from collections.abc import Sequence
from typing import Any

import casadi as ca

_CALLS = "sqrt exp expm1 log log1p sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh"
_FORMS: dict[int, str] = {
    **{getattr(ca, f"OP_{name.upper()}"): f"{name}({{}})" for name in _CALLS.split()},
    **{getattr(ca, f"OP_{n.upper()}"): f"{n}({{}})" for n in ("floor", "ceil", "fabs", "erf")},
    **{
        getattr(ca, f"OP_{name.upper()}"): f"{name}({{}}, {{}})"
        for name in ("pow", "fmod", "atan2", "hypot", "copysign", "remainder")
    },
    ca.OP_ASSIGN: "{}",
    ca.OP_ADD: "{} + {}",
    ca.OP_SUB: "{} - {}",
    ca.OP_MUL: "{} * {}",
    ca.OP_DIV: "{} / {}",
    ca.OP_NEG: "-{}",
    ca.OP_SQ: "{0} * {0}",
    ca.OP_TWICE: "2 * {}",
    ca.OP_INV: "1 / {}",
    ca.OP_CONSTPOW: "pow({}, {})",
    ca.OP_LT: "{} < {}",
    ca.OP_LE: "{} <= {}",
    ca.OP_EQ: "{} == {}",
    ca.OP_NE: "{} != {}",
    ca.OP_NOT: "{} == 0",
    ca.OP_AND: "({} != 0) & ({} != 0)",
    ca.OP_OR: "({} != 0) | ({} != 0)",
    ca.OP_IF_ELSE_ZERO: "{} != 0 ? {} : 0",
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
        lines.append(f"const double a{index} = {value};")
    return lines + late
