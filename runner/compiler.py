"""Compiling C with the ziglang wheel, and the cache of compiled libraries."""

import atexit
import ctypes
import hashlib
import os
import platform
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Mapping, Sequence
from functools import cache
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import platformdirs

from ..blocks import InputError, RailgripError
from ..blocks.errors import warn
from ..graphs.files import replacing

#: Fused multiply-adds would make results depend on the processor.
C_FLAGS = (
    "-std=c99",
    "-O2",
    "-fno-slp-vectorize",
    "-ffp-contract=off",
    "-fno-math-errno",
    "-fvisibility=hidden",
)

_X86_LEVELS = {
    "x86_64_v4": ("AVX2", "FMA3", "AVX512F", "AVX512BW", "AVX512CD", "AVX512DQ", "AVX512VL"),
    "x86_64_v3": ("AVX2", "FMA3", "F16C"),
    "x86_64_v2": ("SSE42", "POPCNT"),
}
_DIGEST_SIZE = 16


class CompileError(RailgripError):
    """The C compiler could not run, or failed."""


@cache
def _scratch_cache() -> Path:
    folder = tempfile.mkdtemp(prefix="railgrip-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return Path(folder)


def cache_folder() -> Path:
    """Where compiled libraries are kept: `RAILGRIP_CACHE`, or the user's cache folder."""
    return Path(os.environ.get("RAILGRIP_CACHE") or platformdirs.user_cache_dir("railgrip"))


def _writable_cache() -> Path:
    folder = cache_folder().absolute()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        warn(f"the cache {folder} cannot be written ({error.strerror}), so each run compiles anew.")
        return _scratch_cache()
    return folder


def host_processor() -> str:
    """The best instruction set that this processor has, by the compiler's name for it."""
    features = np._core._multiarray_umath.__cpu_features__  # type: ignore[attr-defined]
    levels = (name for name, needs in _X86_LEVELS.items() if all(map(features.get, needs)))
    return next(levels, "baseline")


def run_zig(arguments: Sequence[str], folder: Path) -> None:
    """Run the compiler in `folder`. If its own cache is damaged, a fresh one is tried."""
    package = find_spec("ziglang")
    if package is None or package.origin is None:
        raise CompileError("the ziglang package is missing. Install it, or use the python engine.")
    command = [str(Path(package.origin).with_name("zig")), *arguments]
    for shared in (_writable_cache() / "zig", folder / "fresh-cache"):
        caches = {"ZIG_GLOBAL_CACHE_DIR": str(shared), "ZIG_LOCAL_CACHE_DIR": str(folder / "cache")}
        try:
            done = subprocess.run(
                command, cwd=folder, env=os.environ | caches, capture_output=True, check=False
            )
        except OSError as error:
            raise CompileError(f"the C compiler cannot be started: {error}") from error
        if done.returncode == 0:
            return
    raise CompileError(f"the C compiler failed:\n{done.stderr.decode(errors='replace')[-2000:]}")


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[: 2 * _DIGEST_SIZE]


def load_library(
    files: Mapping[str, str], main: str, flags: Sequence[str] = (), *, wide: bool = False
) -> ctypes.CDLL:
    """Compile `main` among `files` for this processor, unless the cache has it, and load it.

    A library's name is the hash of all that it was built from and for, then the hash of its
    own bytes. So neither one for another processor nor a damaged one is ever loaded.
    """
    # Scalar code is slower with AVX-512's masks, so only `wide` code gets them.
    processor = host_processor() if wide else host_processor().replace("v4", "v3")
    arguments = ["cc", *C_FLAGS, *flags, f"-mcpu={processor}", "-shared", "-s", main]
    host = sys.platform, platform.machine(), platform.libc_ver()
    key = _digest(repr((sorted(files.items()), arguments, host, version("ziglang"))).encode())
    suffix = {"win32": ".dll", "darwin": ".dylib"}.get(sys.platform, ".so")
    for path in cache_folder().absolute().glob(f"{key}-*{suffix}"):
        try:
            if path.stem == f"{key}-{_digest(path.read_bytes())}":
                return ctypes.CDLL(str(path))
        except OSError:
            continue
    try:
        with tempfile.TemporaryDirectory(prefix="railgrip-") as scratch:
            for name, text in files.items():
                Path(scratch, name).write_text(text, encoding="utf-8")
            run_zig([*arguments, "-o", f"library{suffix}"], Path(scratch))
            content = Path(scratch, f"library{suffix}").read_bytes()
        path = _writable_cache() / f"{key}-{_digest(content)}{suffix}"
        with replacing(path) as part:
            part.write_bytes(content)
        return ctypes.CDLL(str(path))
    except (OSError, InputError) as error:
        raise CompileError(f"the compiled model cannot be stored or loaded: {error}") from error
