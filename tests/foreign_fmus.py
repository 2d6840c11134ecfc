"""FMUs that railgrip did not write, for the tests of import."""

import re
import subprocess
import sys
import tempfile
import zipfile
from functools import cache
from pathlib import Path

import fmpy
import pytest

from railgrip.graphs.files import replacing
from railgrip.runner.compiler import run_zig

SOURCES = Path(__file__).parent / "fmus" / "foreign"
DOWNLOADS = Path(__file__).parents[1] / "build" / "downloads"
HEADERS = Path(fmpy.__file__).parent / "c-code"


def library_name(version):
    folder = fmpy.platform if version == 2 else fmpy.platform_tuple
    return f"binaries/{folder}/ball{fmpy.sharedLibraryExtension}"


@cache
def ball_library(version):
    """FMPy wants every function of the standard, so those that ball.c lacks return an error."""
    names = re.findall(
        r"#define (fmi\d\w+) +fmi\dFull", (HEADERS / f"fmi{version}Functions.h").read_text()
    )
    with tempfile.TemporaryDirectory() as scratch:
        stubs = (f"__attribute__((weak)) int {name}(void) {{ return 3; }}\n" for name in names)
        Path(scratch, "stubs.c").write_text("".join(stubs))
        options = ["-shared", "-O1", "-s", f"-DFMI={version}", f"-I{HEADERS}"]
        run_zig(["cc", *options, str(SOURCES / "ball.c"), "stubs.c", "-o", "ball"], Path(scratch))
        return Path(scratch, "ball").read_bytes()


def ball_files(version=2):
    text = (SOURCES / f"ball{version}.xml").read_text()
    return {"modelDescription.xml": text, library_name(version): ball_library(version)}


def packed(path, files):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return path


@cache
def _gemseo_wheel():
    """The wheel is under the LGPL, so it is fetched for the tests and not kept with them."""
    pattern = "gemseo_fmu-3.1.1-*.whl"
    if not any(DOWNLOADS.glob(pattern)):
        with tempfile.TemporaryDirectory() as scratch:
            command = [sys.executable, "-m", "pip", "download", "--no-deps", "--only-binary=:all:"]
            command += ["--retries=0", "--timeout=10", "--dest", scratch, "gemseo-fmu==3.1.1"]
            subprocess.run(command, capture_output=True, check=False)
            DOWNLOADS.mkdir(parents=True, exist_ok=True)
            for wheel in Path(scratch).glob(pattern):
                with replacing(DOWNLOADS / wheel.name) as part:
                    part.write_bytes(wheel.read_bytes())
    return next(DOWNLOADS.glob(pattern), None)


def gemseo_fmu(name, folder):
    if fmpy.platform_tuple != "x86_64-linux" or _gemseo_wheel() is None:
        pytest.skip("needs x86-64 Linux and the gemseo-fmu wheel")
    with zipfile.ZipFile(_gemseo_wheel()) as wheel:
        path = folder / f"{name}.fmu"
        path.write_bytes(wheel.read(f"gemseo_fmu/problems/fmu_files/linux/{name}.fmu"))
    return path
