"""A model as C: `model.h` with its layout, and `model.c` with its programs.

They hold numbers only. No name or other text of a diagram reaches the C.
"""

import itertools
from collections.abc import Iterable, Sequence
from dataclasses import fields
from pathlib import Path
from typing import Any

import casadi as ca

from ..graphs.netlist import Role, Variable
from ..graphs.ordering import Call
from .c_statements import CHOOSE, Place, c_statements
from .expressions import Expressions
from .model import Model

RUNTIME = Path(__file__).parent / "runtime"
_SHARED_FILES = sorted({path.name for path in RUNTIME.glob("*.[ch]")} - {"engine.c", "lanes.c"})

#: Compile time grows faster than a function's length, so long programs are cut into pieces.
_CALLS_IN_A_PIECE = 200
#: Derivatives of up to so many operations are compiled into each stage of RK4.
_SHORT = 400
#: The stiff solver's matrix is dense.
MOST_STIFF_STATES = 5000


def runtime_files(*names: str) -> dict[str, str]:
    return {name: (RUNTIME / name).read_text(encoding="utf-8") for name in names}


def c_table(name: str, values: Iterable[int]) -> str:
    return f"static const int {name}[] = {{{', '.join(str(int(v)) for v in values) or 0}}};"


def c_function(heading: str, body: Iterable[str]) -> str:
    text = "\n".join([f"{heading} {{", *(f"    {line}" for line in body), "}", ""])
    return "RG_UNOPTIMISED " + text.replace(" inline ", " ", 1) if CHOOSE in text else text


def has_stiff_solver(model: Model) -> bool:
    wanted = model.settings.solver in ("auto", "rosenbrock")
    return wanted and 0 < model.count(Role.STATE) <= MOST_STIFF_STATES


class CModel:
    """The generated sources, and the calls that they make back to Python, by number."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self.callbacks: list[Call] = []
        self._functions: list[str] = []
        for program in fields(model.programs):
            self._add_program(program.name, getattr(model.programs, program.name))
        self.files = {"model.h": self._header(), "model.c": "\n".join(self._functions)}
        self.files |= runtime_files(*_SHARED_FILES, "engine.c")

    def places(self, variables: Iterable[Variable]) -> list[Place]:
        return [("w", self.model.offsets[variable]) for variable in variables]

    def statements(self, reads: Iterable[Variable], function: Any, targets: list[Place]) -> Any:
        return ["(void)w;", *c_statements(function, self.places(reads), targets)]

    def _add_program(self, name: str, calls: Sequence[Call]) -> None:
        body = ["(void)w, (void)callback;"]
        pieces = _pieces(calls)
        length = sum(c.traced.function.n_instructions() for c in calls if not c.called_back)
        merged = self.model.settings.solver == "rk4" and name == "rates" and length <= _SHORT
        kind = f"{'RG_MERGED ' * merged}static inline"
        for index, piece in enumerate(pieces):
            guard = piece[0].guard
            due = "" if guard is None else f"RG_IS_SET(w[{self.model.offsets[guard]}])"
            if piece[0].called_back:
                failed = f"callback({len(self.callbacks)}) != 1"
                self.callbacks += piece
                body += [f"if ({due and f'{due} && '}{failed})", "    return RG_CALLBACK_FAILED;"]
                continue
            expressions = Expressions(piece)
            # Between instants, signals are stored only for the pieces that follow.
            passing = name in ("rates", "crossings") and index == len(pieces) - 1
            stored = [v for v in expressions.written if not (passing and v.role is Role.SIGNAL)]
            function = expressions.function([ca.densify(expressions[v]) for v in stored])
            statements = self.statements(expressions.symbols, function, self.places(stored))
            own = kind if len(calls) <= _CALLS_IN_A_PIECE else "RG_APART static"
            heading = f"{own} void RG_PROGRAM({name}_{index})(rg_real *restrict w)"
            self._functions.append(c_function(heading, statements))
            body += (
                [f"if ({due})", f"    RG_PROGRAM({name}_{index})(w);"]
                if due
                else [f"RG_PROGRAM({name}_{index})(w);"]
            )
        heading = f"{kind} rg_status RG_PROGRAM({name})(rg_real *w, rg_callback callback)"
        self._functions.append(c_function(heading, [*body, "return RG_OK;"]))

    def _header(self) -> str:
        model, stiff = self.model, has_stiff_solver(self.model)
        jacobian = model.jacobian if stiff else None
        sizes = {"SLOT_COUNT": model.size, "STIFF": stiff, "JACOBIAN_TRACED": jacobian is not None}
        sizes["JACOBIAN_COUNT"] = len(jacobian.rows) if jacobian else 0
        for role, region in model.regions.items():
            sizes |= {role.name: region.start, f"{role.name}_COUNT": model.count(role)}
        crossings = [trigger.declaration for trigger in model.triggers]
        tables = {
            "unknown_slots": model.unknown_slots,
            "fired_slots": [trigger.flag for trigger in model.triggers],
            "fires_rising": [crossing.direction != "falling" for crossing in crossings],
            "fires_falling": [crossing.direction != "rising" for crossing in crossings],
            "stops": [crossing.stop for crossing in crossings],
        }
        if jacobian:
            tables |= {"jacobian_rows": jacobian.rows, "jacobian_columns": jacobian.columns}
            body = self.statements(jacobian.reads, jacobian.function, [("slopes", 0)])
            heading = "static void rg_jacobian(const double *restrict w, double *restrict slopes)"
            self._functions.append(c_function(heading, ["(void)slopes;", *body]))
        lines = [f"#define RG_{name} {int(size)}" for name, size in sizes.items()]
        lines += [c_table(f"rg_{name}", values) for name, values in tables.items()]  # type: ignore[arg-type]
        return "\n".join(["/* Generated by railgrip: the layout of one model. */", *lines, ""])


def _pieces(calls: Sequence[Call]) -> list[list[Call]]:
    """Runs of traced calls with one guard, and each called-back call on its own."""
    runs = itertools.groupby(calls, lambda call: call if call.called_back else call.guard)
    return [
        members[first : first + _CALLS_IN_A_PIECE]
        for _, run in runs
        for members in [list(run)]
        for first in range(0, len(members), _CALLS_IN_A_PIECE)
    ]
