"""Exported FMUs outside FMPy: in a C host, under sanitizers, in wine and in libcosim."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from exported_fmus import TICK, diagram, exported, unpacked
from numpy.testing import assert_allclose

from railgrip.fmus.exporting.sources import C_FOLDER
from railgrip.runner import simulate
from railgrip.runner.compiler import cache_folder, run_zig

pytestmark = pytest.mark.skipif(
    sys.platform != "linux" or not shutil.which("gcc"), reason="the C host needs Linux and gcc"
)

HOSTS = Path(__file__).parent / "hosts"
STRICT = ["-std=c99", "-Wall", "-Wextra", "-pedantic", "-Werror"]
SANITIZERS = ["-g", "-fsanitize=address,undefined,float-cast-overflow", "-fno-sanitize-recover=all"]


def output_of(*command, **options):
    done = subprocess.run(
        list(map(str, command)), capture_output=True, text=True, timeout=900, **options
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def headers():
    return f"-I{unpacked(exported('counter'))[0] / 'sources' / 'standard'}"


def build_host(folder, *flags):
    output_of(
        "gcc",
        "-Wall",
        "-Werror",
        *flags,
        headers(),
        HOSTS / "host.c",
        "-o",
        folder / "host",
        "-ldl",
    )
    return folder / "host"


def build_library(name, folder, *flags):
    (source,) = unpacked(exported(name))[0].glob("sources/*.c")
    output_of("gcc", *STRICT, *flags, "-fPIC", "-shared", source, "-o", folder / "model.so", "-lm")
    return folder / "model.so"


@pytest.fixture(scope="module")
def host(tmp_path_factory):
    return build_host(tmp_path_factory.mktemp("host"))


def references(name):
    variables = unpacked(exported(name))[1].modelVariables
    return [v.valueReference for v in variables if v.causality == "output"]


def in_host(host, name, command, count, size, library=None):
    """What the host prints, with nothing in its environment."""
    folder, description = unpacked(exported(name))
    library = library or next(folder.glob("binaries/linux64/*.so"))
    printed = output_of(
        host, library, description.guid, command, count, size, *references(name), env={}
    )
    return np.array(printed.split(), dtype=float)


def last_row(name, stop):
    return np.hstack([values[-1] for values in simulate(diagram(name), stop=stop).values()])


def test_the_closed_loop_runs_with_an_empty_environment(host):
    assert_allclose(in_host(host, "loop", "run", 10_000, TICK), last_row("loop", 4), rtol=1e-12)


@pytest.mark.parametrize(("command", "ticks"), [("count", 1_000_000), ("exchange", 1_000_001)])
def test_a_million_summed_steps_lose_and_double_no_tick(host, command, ticks):
    assert in_host(host, "counter", command, 1_000_000, TICK).tolist() == [ticks, 0]


def test_two_thousand_cycles_leave_no_growth(host):
    heap_bytes, pages = in_host(host, "loop", "cycle", 2000, TICK)
    assert heap_bytes < 2000
    assert pages < 64


@pytest.mark.parametrize("fmi", [2, 3])
def test_the_library_offers_all_of_fmi_and_needs_only_the_c_library(fmi):
    folder = unpacked(exported("loop", fmi))[0]
    (library,) = folder.glob("binaries/*linux*/*.so")
    header = (folder / f"sources/standard/fmi{fmi}Functions.h").read_text()
    offered = output_of("nm", "-D", "--defined-only", "--format=just-symbols", library).split()
    assert set(offered) == set(re.findall(r"#define (fmi\w+) +fmi.FullName", header))
    needed = set(re.findall(r"NEEDED +(\S+)", output_of("objdump", "-p", library)))
    assert needed <= {"libc.so.6", "libm.so.6"}


@pytest.mark.parametrize("fmi", [2, 3])
def test_the_sources_build_without_a_warning_for_static_linking(tmp_path, fmi):
    (source,) = unpacked(exported("hybrid", fmi))[0].glob("sources/*.c")
    output_of("gcc", *STRICT, "-c", source, "-o", tmp_path / "model.o")
    names = output_of("nm", "-g", "--defined-only", "--format=just-symbols", tmp_path / "model.o")
    # FMPy's copy of FMI 2's header ignores the prefix; the standard's, an importer's own, does not.
    prefixed = {name.startswith("hybrid_fmi") for name in names.split()}
    assert prefixed == {fmi == 3}
    assert f"#define FMI{fmi}_FUNCTION_PREFIX " in output_of("gcc", "-dM", "-E", source)


@pytest.mark.parametrize(("name", "size"), [("loop", TICK), ("hybrid", 0.01)])
def test_runs_and_damaged_states_pass_the_sanitizers(tmp_path, name, size):
    """RAILGRIP_FUZZ_ROUNDS sets how many damaged states each interface is given."""
    host, library = build_host(tmp_path, *SANITIZERS), build_library(name, tmp_path, *SANITIZERS)
    values = in_host(host, name, "run", 100, size, library)
    assert_allclose(values, last_row(name, 100 * size), rtol=1e-9)
    rounds = int(os.environ.get("RAILGRIP_FUZZ_ROUNDS", 2000))
    taken_and_refused = in_host(host, name, "fuzz", rounds, size, library)
    assert taken_and_refused.min() > rounds / 10


def test_the_closed_loop_runs_in_libcosim(tmp_path):
    pytest.importorskip("libcosimpy")
    command = [HOSTS / "cosim.py", exported("loop"), 10_000, 400_000, *references("loop")]
    printed = output_of(sys.executable, *command, env=os.environ | {"TMPDIR": str(tmp_path)})
    values = re.search("^values (.*)", printed, re.MULTILINE)[1]
    assert_allclose(np.array(values.split(), dtype=float), last_row("loop", 4), rtol=1e-12)


@pytest.fixture(scope="module")
def windows_host(tmp_path_factory):
    if not shutil.which("wine"):
        pytest.skip("wine is not installed")
    folder = tmp_path_factory.mktemp("windows")
    imports = {
        "kernel32": "LoadLibraryA GetProcAddress FreeLibrary",
        "ucrtbase": "__stdio_common_vsprintf puts exit atoi atof strcmp sin cos"
        " _configure_narrow_argv __p___argc __p___argv",
    }
    for name, functions in imports.items():
        (folder / f"{name}.def").write_text(
            "\n".join([f"LIBRARY {name}.dll", "EXPORTS", *functions.split()])
        )
        run_zig(["dlltool", "-m", "i386:x86-64", "-d", f"{name}.def", "-l", f"{name}.lib"], folder)
    compiler = ["cc", "-target", "x86_64-windows-gnu", "-O2", "-fno-builtin", headers(), "-c"]
    for source in (HOSTS / "host.c", C_FOLDER / "windows.c"):
        run_zig([*compiler, str(source), "-o", f"{source.stem}.obj"], folder)
    inputs = ["host.obj", "windows.obj", "kernel32.lib", "ucrtbase.lib"]
    run_zig(["lld-link", "/nodefaultlib", "/subsystem:console", "/out:host.exe", *inputs], folder)
    return folder / "host.exe"


@pytest.mark.parametrize(
    ("name", "count", "size"),
    [("loop", 10_000, TICK), ("functions", 4, 0.1), ("hybrid", 100, 0.01), ("riccati", 1000, 0.01)],
)
def test_the_windows_library_agrees_with_linux_under_wine(host, windows_host, name, count, size):
    folder, description = unpacked(exported(name))
    library = shutil.copy(next(folder.glob("binaries/win64/*.dll")), windows_host.parent)
    wine = {"WINEPREFIX": str(cache_folder().absolute() / "wine"), "WINEDEBUG": "-all"}
    wine["WINEDLLOVERRIDES"] = "mscoree,mshtml="
    arguments = Path(library).name, description.guid, "run", count, size, *references(name)
    printed = output_of("wine", windows_host, *arguments, env=os.environ | wine)
    linux = in_host(host, name, "run", count, size)
    assert_allclose(linux, last_row(name, count * size), rtol=1e-12)
    assert_allclose(np.array(printed.split(), dtype=float), linux, rtol=1e-10)
    imported = re.findall(r"DLL Name: (\S+)", output_of("objdump", "-p", library))
    assert imported == ["ucrtbase.dll", *(["ntdll.dll"] if name == "functions" else [])]
