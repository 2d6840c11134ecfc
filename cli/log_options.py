"""The options of the commands that replay a log."""

from pathlib import Path
from typing import Annotated, Any

from typer import Option

from ..blocks import InputError
from ..runner.logs import Log, Notation
from ..runner.logs.table import DateOrder, DecimalMark
from .options import Choice, assignments

LogFile = Annotated[
    Path | None, Option("--input", metavar="LOG", help="Feed the inputs from a recording.")
]
ColumnMap = Annotated[
    list[str] | None,
    Option("--map", metavar="INPUT=COLUMN", help='As in "wheel_speed=v1 [km/h]", or time=2.'),
]
Hold = Annotated[bool, Option("--hold", help="Join the log's samples by steps, not by lines.")]
FillGaps = Annotated[bool, Option("--fill-gaps", help="Bridge the log's empty cells.")]
Decimal = Annotated[DecimalMark | None, Option(help="The decimal mark, where it is in doubt.")]
Dates = Annotated[DateOrder | None, Option(help="Day or month first, where it is in doubt.")]
Encoding = Annotated[str | None, Option(metavar="NAME", help="The code page, such as cp1250.")]


def chosen_log(
    path: Path | None, mapped: list[str] | None, hold: bool, fill_gaps: bool, notation: Notation
) -> Log | None:
    columns = {name: str(column) for name, column in assignments("--map", mapped).items()}
    if path is not None:
        return Log(path, columns, hold=hold, fill_gaps=fill_gaps, notation=notation)
    if columns or hold or fill_gaps or notation != Notation():
        raise InputError("the options for reading a log need --input LOG.")
    return None


def chosen_stop(choice: Choice, stop: str | None) -> Any:
    """The stop time on the command line, which alone can overrule a log's length."""
    return assignments("--set", choice.set).get("simulation.stop") if stop is None else stop


def check_apart(log: Log | None, out: Path | None) -> None:
    if log and out and out.exists() and Path(log.path).exists() and out.samefile(log.path):
        raise InputError(f"{out}: --out would overwrite the log.")
