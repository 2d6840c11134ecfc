"""A CasADi function as C statements that read and write a model's memory in place.

They compute with `rg_real`: a double, or a vector of them with one run in each lane.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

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

_CHOICE = "{} != 0 ? {} : {}"
#: Compiling takes time with the square of a function's choices, of which a long table has
#: thousands. Past this many they become calls, and the function is not optimised.
_MOST_CHOICES = 2000
CHOOSE = "RG_PROGRAM(choose)"
_AS_CALLS = {
    _CHOICE: CHOOSE + "({}, {}, {})",
    _FORMS[ca.OP_IF_ELSE_ZERO]: CHOOSE + "({}, {}, (rg_real)0)",
}

#: The first element of a function's argument or result: a C array's name, and an index in it.
Place = tuple[str, int]


def c_number(value: float) -> str:
    if math.isfinite(value):
        return repr(float(value))
    return "NAN" if math.isnan(value) else "INFINITY" if value > 0 else "-INFINITY"


class _Term(NamedTuple):
    """A C expression: `form` with the names of its `operands`, which are earlier terms."""

    form: str
    operands: tuple[int, ...] = ()


def _simpler(operation: int, operands: tuple[int, ...], terms: list[_Term]) -> _Term:
    """The operation, in a cheaper form with the same value where there is one."""
    if operation in (ca.OP_FMIN, ca.OP_FMAX):
        for bound, value in (operands, operands[::-1]):
            if terms[bound].form[-1].isdigit() and not terms[bound].operands:
                sign = "<" if operation == ca.OP_FMIN else ">"
                return _Term(f"{{0}} {sign} {{1}} ? {{0}} : {{1}}", (bound, value))
    if operation == ca.OP_ADD:  # CasADi spells a choice as the sum of two masked values
        for yes, no in ((terms[a], terms[b]) for a, b in (operands, operands[::-1])):
            masked = yes.form == no.form == _FORMS[ca.OP_IF_ELSE_ZERO]
            if masked and terms[no.operands[0]] == (_FORMS[ca.OP_NOT], yes.operands[:1]):
                return _Term(_CHOICE, (*yes.operands, no.operands[1]))
    return _Term(_FORMS[operation], operands)


def c_statements(function: Any, sources: Sequence[Place], targets: Sequence[Place]) -> list[str]:
    """Statements that compute `function`. Every source is read before it is overwritten."""
    terms: list[_Term] = []
    registers: dict[int, int] = {}
    stores: dict[int, list[tuple[Place, int]]] = {}
    for index in range(function.n_instructions()):
        operation = function.instruction_id(index)
        operands, results = function.instruction_input(index), function.instruction_output(index)
        if operation == ca.OP_OUTPUT:
            stores.setdefault(registers[operands[0]], []).append((targets[results[0]], results[1]))
            continue
        if operation == ca.OP_INPUT:
            array, first = sources[operands[0]]
            terms.append(_Term(f"{array}[{first + operands[1]}]"))
        elif operation == ca.OP_CONST:
            terms.append(_Term(c_number(function.instruction_constant(index))))
        else:
            terms.append(_simpler(operation, tuple(registers[n] for n in operands), terms))
        registers[results[0]] = len(terms) - 1

    used, read = set(stores), set(sources)
    for index in reversed(range(len(terms))):
        used.update(terms[index].operands if index in used else ())
    forms = _AS_CALLS if sum(terms[n].form in _AS_CALLS for n in used) > _MOST_CHOICES else {}
    lines: list[str] = []
    late: list[str] = []
    for index in sorted(used):
        form, operands = terms[index]
        value = forms.get(form, form).format(*(f"a{operand}" for operand in operands))
        lines.append(f"const rg_real a{index} = {value};")
        for (array, first), element in stores.get(index, ()):
            store = f"{array}[{first + element}] = a{index};"
            (late if (array, first) in read else lines).append(store)
    return lines + late
