import re
from pathlib import Path

import railgrip.runner

ROOT = Path(__file__).parents[2]


def test_every_public_name_is_there_and_listed():
    for name in railgrip.runner.__all__:
        assert getattr(railgrip.runner, name) and name in dir(railgrip.runner)


def test_the_manual_imports_only_those():
    manual = "".join(page.read_text("utf-8") for page in (ROOT / "docs").glob("*.md"))
    imports = re.findall(r"^from railgrip\.runner(\S*) import (.*)", manual, re.M)
    assert {module for module, _ in imports} == {""}
    assert {n for _, names in imports for n in names.split(", ")} <= set(railgrip.runner.__all__)
