"""The cache of compiled libraries, when things go wrong around it."""

import errno
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from railgrip.blocks import RailgripWarning
from railgrip.graphs import load
from railgrip.runner import compiler
from railgrip.runner.c_model import CModel, runtime_files
from railgrip.runner.model import Model

SOURCE = {"a.c": '__attribute__((visibility("default"))) int answer(void) { return 42; }'}
LOAD = f"from railgrip.runner.compiler import *; print(load_library({SOURCE!r}, 'a.c').answer())"


@pytest.fixture
def cache(tmp_path, monkeypatch):
    """An empty cache, but for the compiler's own, which takes long to fill."""
    shared = compiler.cache_folder().absolute() / "zig"
    shared.mkdir(parents=True, exist_ok=True)
    (tmp_path / "zig").symlink_to(shared)
    monkeypatch.setenv("RAILGRIP_CACHE", str(tmp_path))
    return tmp_path


def entries(cache):
    return [path for path in cache.iterdir() if path.name != "zig"]


def in_new_process(_=None):
    return subprocess.run([sys.executable, "-c", LOAD], capture_output=True, text=True).stdout


def test_two_processes_compile_at_once_and_a_damaged_library_is_replaced(cache):
    with ThreadPoolExecutor() as pool:
        assert list(pool.map(in_new_process, range(2))) == ["42\n"] * 2
    for library in entries(cache):
        assert not library.name.startswith(".")
        library.write_bytes(library.read_bytes()[:999])
    assert compiler.load_library(SOURCE, "a.c").answer() == 42


def test_a_library_is_reused_only_on_its_own_processor(cache, monkeypatch):
    compiler.load_library(SOURCE, "a.c")
    monkeypatch.setattr(compiler, "run_zig", lambda *_: pytest.fail("compiled again"))
    assert compiler.load_library(SOURCE, "a.c").answer() == 42
    monkeypatch.setattr(compiler, "host_processor", lambda: "another")
    with pytest.raises(pytest.fail.Exception):
        compiler.load_library(SOURCE, "a.c")


def test_a_cache_that_cannot_be_written_is_passed_by(cache, monkeypatch):
    (cache / "file").touch()
    monkeypatch.setenv("RAILGRIP_CACHE", str(cache / "file" / "below"))
    monkeypatch.setattr(compiler, "_scratch_cache", lambda: cache)
    with pytest.warns(RailgripWarning, match="cannot be written"):
        assert compiler.load_library(SOURCE, "a.c").answer() == 42


def test_a_full_disk_leaves_nothing_half_written(cache, monkeypatch):
    def half(path, content):
        with path.open("wb") as file:
            file.write(content[:100])
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(Path, "write_bytes", half)
    with pytest.raises(compiler.CompileError, match="No space left"):
        compiler.load_library(SOURCE, "a.c")
    assert entries(cache) == []


@pytest.mark.parametrize(("solver", "main"), [("auto", "engine.c"), ("rk4", "lanes.c")])
def test_the_c_compiles_without_a_warning(tmp_path, solver, main):
    model = Model(load("skoda-93e").set({"simulation.solver": solver}))
    for name, text in (CModel(model).files | runtime_files(main)).items():
        (tmp_path / name).write_text(text)
    strict = ["-Wall", "-Wextra", "-Werror", "-Wno-psabi", "-Wno-unused-function", "-DRG_LANES=4"]
    compiler.run_zig(["cc", "-std=c99", *strict, "-c", main, "-o", "a.o"], tmp_path)
    assert (tmp_path / "a.o").stat().st_size
