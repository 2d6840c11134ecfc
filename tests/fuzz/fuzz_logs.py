"""Fuzzes the log reader: python tests/fuzz/fuzz_logs.py -max_total_time=600

It needs atheris. Any error but an `InputError` is a finding, and so is a value that is not finite.
"""

import sys
import tempfile
import warnings
from pathlib import Path

import atheris
import numpy as np

with atheris.instrument_imports(include=["railgrip"]):
    from railgrip.blocks import InputError
    from railgrip.blocks.general import Gain
    from railgrip.graphs import Diagram
    from railgrip.runner.logs import Log, log_inputs

SAMPLES = [
    "time,speed\n0,1.5\n0.1,2\n0.25,-3e2\n",
    'Trip 7\r\n\r\n"Time [ms]";Note;Speed (km/h)\r\n0;"a;b";1,5\r\n100;ž;1.234,5\r\n200;;2\r\n',
    "t\tspeed\ns\tm/s\n5\t1\n6\t\n7\t3\n",
    "timestamp,speed\n2024-03-01T10:00:00.5+01:00,1\n2024-03-01T10:00:01+01:00,2\n",
    "sep=;\ndate;time;speed\n13.02.2024;23:59:59,5;1\n14.02.2024;00:00:00,5;2\n",
    "time,speed\n1/13/2024 1:00:00 PM,1\n1/13/2024 1:00:01 PM,2\n",
]
ENCODINGS = ["utf-8"] * 4 + ["utf-8-sig", "utf-16", "utf-16-le", "cp1250", "utf-32"]
PIECES = [*",;\t\"'\n\r\0 .-+:/[]()#%eE09", "nan", "inf", "1e999", "9" * 30, "time", "speed", "µ"]
FOLDER = Path(tempfile.mkdtemp())
DIAGRAM = Diagram().add("gain", Gain()).add_input("speed", "gain.u", unit="m/s")


def damaged(source, content, pieces):
    for _ in range(source.ConsumeIntInRange(0, 4)):
        at, cut = source.ConsumeIntInRange(0, len(content)), source.ConsumeIntInRange(0, 3)
        content = content[:at] + source.PickValueInList(pieces) + content[at + cut :]
    return content


def one_input(data):
    source = atheris.FuzzedDataProvider(data)
    text = damaged(source, source.PickValueInList(SAMPLES), PIECES)
    raw = text.encode(source.PickValueInList(ENCODINGS), "replace")
    if source.ConsumeIntInRange(0, 3) == 3:
        raw = damaged(source, raw, [source.ConsumeBytes(2), b""])
    (FOLDER / "log.csv").write_bytes(raw)
    try:
        inputs, stop = log_inputs(DIAGRAM, Log(FOLDER / "log.csv", fill_gaps=source.ConsumeBool()))
    except InputError:
        return
    times, values = inputs["speed"]
    assert np.isfinite([stop, *times, *values]).all()
    assert (np.diff(times) > 0).all()


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    atheris.Setup(sys.argv, one_input)
    atheris.Fuzz()
