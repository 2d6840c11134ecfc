"""Refusals come before the work, so they also come under a cap on memory and processor time."""

import json
import subprocess
import sys

import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the caps are Linux's")

CAPPED = """
import resource, sys
resource.setrlimit(resource.RLIMIT_AS, (2**31, 2**31))
resource.setrlimit(resource.RLIMIT_CPU, (60, 60))
from railgrip.cli import main
for name in sys.argv[1:]:
    print(main(["run", name]))
"""


def single(block, **simulation):
    return json.dumps({"blocks": {"a": block}, "simulation": simulation})


FILES = {
    "deep": ("[" * 10**6, "nested more than"),
    "large": ("", "larger than the limit"),
    "itself": (single({"path": "itself.json"}), "includes itself"),
    "zero": (single({"type": "Noise", "period": 0}), "must be at least 1e-09"),
    "negative": (single({"type": "Noise", "period": -1}), "must be at least 1e-09"),
    "endless": (single({"type": "Noise", "period": "inf"}), "must be finite"),
    "rows": (single({"type": "Sine"}, stop=400, record=1e-6), "--record"),
    "ports": (single({"type": "Mux", "count": 10**9}), "must be at most"),
    "queue": (single({"type": "Delay", "period": 1e-9, "delay": 1}), "the limit is"),
}


def test_refusals_under_a_cap(tmp_path):
    for name, (content, _) in FILES.items():
        (tmp_path / f"{name}.json").write_text(content)
    with (tmp_path / "large.json").open("wb") as sparse:
        sparse.truncate(2**33)
    command = [sys.executable, "-c", CAPPED, *(f"{name}.json" for name in FILES)]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.stdout.split() == ["2"] * len(FILES), done.stderr
    for line, (name, (_, cause)) in zip(done.stderr.splitlines(), FILES.items(), strict=True):
        assert line.startswith(f"{name}.json")
        assert cause in line
