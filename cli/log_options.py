"""The options of the commands that replay a log."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from ..blocks import InputError
from ..runner.logs import Log, Notation
from ..runner.logs.table import DateOrder, DecimalMark
from .options import Choice, assignments

Decimal = Annotated[DecimalMark | None, Option(help="The decimal mark, where it is in doubt.")]
Encoding = Annotated[str | None, Option(metavar="NAME", help="The code page, such as cp1250.")]


@dataclass(frozen=True)
class LogChoice:
    """The log that the command line describes."""

    file: Annotated[
        Path | None, Option("--input", metavar="LOG", help="Feed the inputs from a recording.")
    ] = None
    mapped: Annotated[
        list[str] | None,
        Option("--map", metavar="INPUT=COLUMN", help='As in "wheel_speed=v1 [km/h]", or time=2.'),
    ] = None
    hold: Annotated[bool, Option("--hold", help="Join the samples by steps, not lines.")] = False
    fill_gaps: Annotated[bool, Option("--fill-gaps", help="Bridge the log's empty cells.")] = False
    decimal: Decimal = None
    dates: Annotated[DateOrder | None, Option(help="Day or month first, where in doubt.")] = None
    encoding: Encoding = None

    def load(self, out: Path | None) -> Log | None:
        """The log, if there is one. It must not be the file that `out` is going to replace."""
        columns = {name: str(column) for name, column in assignments("--map", self.mapped).items()}
        notation = Notation(self.encoding, self.decimal, self.dates)
        if self.file is None:
            if columns or self.hold or self.fill_gaps or notation != Notation():
                raise InputError("the options for reading a log need --input LOG.")
            return None
        if out and out.exists() and self.file.exists() and out.samefile(self.file):
            raise InputError(f"{out}: --out would overwrite the log.")
        return Log(self.file, columns, hold=self.hold, fill_gaps=self.fill_gaps, notation=notation)


def chosen_stop(choice: Choice, stop: str | None) -> Any:
    """The stop time on the command line, which alone can overrule a log's length."""
    return assignments("--set", choice.set).get("simulation.stop") if stop is None else stop
