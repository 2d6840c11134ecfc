"""The manual's snippets run, and its links lead somewhere.

On each page, in order and in an empty folder: a ```python block is executed, each `railgrip`
line of a ```sh block is run, and a block that names a file is written to it.
"""

import re
import runpy
import shlex
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
FENCE = re.compile(r"^```(\w+) ?(\S*)\n(.*?)^```", re.M | re.S)


def snippets(page):
    return FENCE.findall(page.read_text(encoding="utf-8"))


@pytest.mark.filterwarnings("ignore::railgrip.blocks.RailgripWarning")
@pytest.mark.parametrize("page", [p for p in PAGES if snippets(p)], ids=lambda page: page.name)
def test_snippets_run(page, tmp_path, monkeypatch, railgrip):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    namespace = {"__name__": f"manual_{page.stem}"}
    for language, name, code in snippets(page):
        if named := name or "".join(re.findall(r"\A# file: (\S+)", code)):
            Path(named).write_text(code.split("\n", 1)[1] if not name else code, encoding="utf-8")
        elif language == "python":
            exec(compile(code, page.name, "exec"), namespace)
        elif language == "sh":
            for line in re.findall(r"^railgrip (.*)", code.replace("\\\n", " "), re.M):
                command, _, target = line.partition(" > ")
                status, output, errors = railgrip(*shlex.split(command, comments=True))
                assert status == 0, f"railgrip {line}\n{errors}"
                if target:
                    Path(target.split()[0]).write_text(output, encoding="utf-8")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    prose = FENCE.sub("", page.read_text(encoding="utf-8"))
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if f"docs/{page.name}" not in readme] == []


def test_the_block_reference_is_up_to_date():
    written = runpy.run_path(ROOT / "docs" / "block_reference.py")["page"]()
    assert (ROOT / "docs" / "block-reference.md").read_text(encoding="utf-8") == written, (
        "run `make docs`"
    )
