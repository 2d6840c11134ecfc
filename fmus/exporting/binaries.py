"""An FMU's libraries, cross-compiled for any platform from any other."""

import platform
import struct
import sys
import tempfile
from collections.abc import Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from ...blocks import InputError
from ...blocks.errors import suggest
from ...runner.compiler import C_FLAGS, CompileError, run_zig
from .sources import C_FOLDER

PLATFORMS = ("linux", "windows", "macos")

#: The compiler's target for each of FMI 3's folders. Old systems are named, so that all later
#: ones load the library too.
_TARGETS = {
    "x86_64-linux": "x86_64-linux-gnu.2.17",
    "aarch64-linux": "aarch64-linux-gnu.2.17",
    "x86_64-windows": "x86_64-windows-gnu",
    "x86_64-darwin": "x86_64-macos.11.0",
    "aarch64-darwin": "aarch64-macos.11.0",
}
_FMI2_FOLDERS = {"x86_64-linux": "linux64", "x86_64-windows": "win64", "x86_64-darwin": "darwin64"}
_SUFFIXES = {"linux": ".so", "windows": ".dll", "darwin": ".dylib"}
#: What a DLL may take from Windows. It imports only what it calls.
_WINDOWS_IMPORTS = {
    "ucrtbase": """calloc malloc free memcpy memmove memset memcmp strcmp strlen
        __stdio_common_vsprintf sqrt cbrt exp exp2 expm1 log log2 log10 log1p pow hypot erf
        sin cos tan asin acos atan atan2 sinh cosh tanh asinh acosh atanh
        floor ceil trunc fabs fmod fmin fmax remainder copysign ldexp nextafter""",
    "ntdll": "__chkstk",
}


def chosen_platforms(platforms: Iterable[str] | str | None) -> list[str]:
    """The platforms by their names or "all". The default is this one and Windows."""
    host = {"win32": "windows", "darwin": "macos"}.get(sys.platform, "linux")
    names = [platforms] if isinstance(platforms, str) else list(platforms or (host, "windows"))
    known = (*PLATFORMS, "all")
    for name in names:
        if name not in known:
            raise InputError(f'there is no platform "{name}".{suggest(str(name), known)}')
    return [name for name in PLATFORMS if name in names or "all" in names]


def binaries(
    sources: Mapping[str, bytes], identifier: str, platforms: Iterable[str], fmi: int
) -> dict[str, bytes]:
    """The libraries by their paths in the FMU. `sources` has `identifier`.c and its headers."""
    on_arm = sys.platform == "linux" and platform.machine() == "aarch64"
    wanted = {
        "linux": ["x86_64-linux", *(["aarch64-linux"] if on_arm else [])],
        "windows": ["x86_64-windows"],
        "macos": ["x86_64-darwin", "aarch64-darwin"],
    }
    folders = [folder for name in platforms for folder in wanted[name]]
    with ThreadPoolExecutor() as pool:
        libraries = pool.map(lambda folder: _build(sources, identifier, folder), folders)
        built = dict(zip(folders, libraries, strict=True))
    if fmi == 2 and "x86_64-darwin" in built:
        # Hosts on Apple silicon look in Intel's folder too.
        built["x86_64-darwin"] = _universal([built[folder] for folder in wanted["macos"]])
    renamed = _FMI2_FOLDERS if fmi == 2 else {}
    return {
        f"binaries/{renamed.get(folder, folder)}/{_file_name(identifier, folder)}": library
        for folder, library in built.items()
    }


def _file_name(identifier: str, folder: str) -> str:
    return identifier + _SUFFIXES[folder.partition("-")[2]]


def _build(sources: Mapping[str, bytes], identifier: str, folder: str) -> bytes:
    library, source = _file_name(identifier, folder), f"sources/{identifier}.c"
    compiler = ["cc", "-target", _TARGETS[folder], *C_FLAGS, "-fPIC", "-g0"]
    try:
        with tempfile.TemporaryDirectory(prefix="railgrip-") as name:
            scratch = Path(name)
            for path, content in sources.items():
                (scratch / path).parent.mkdir(parents=True, exist_ok=True)
                (scratch / path).write_bytes(content)
            if folder.endswith("windows"):
                _link_for_windows(compiler, source, library, scratch)
            else:
                run_zig([*compiler, "-shared", "-s", source, "-o", library], scratch)
            return (scratch / library).read_bytes()
    except OSError as error:
        raise CompileError(f"the library for {folder} cannot be built: {error}") from error


def _link_for_windows(compiler: list[str], source: str, library: str, scratch: Path) -> None:
    """Compile and link without MinGW's runtime, which the compiler would take minutes to build."""
    (scratch / "windows.c").write_bytes((C_FOLDER / "windows.c").read_bytes())
    run_zig([*compiler, "-D_WINDLL", "-c", source, "-o", "model.obj"], scratch)
    run_zig([*compiler, "-fno-builtin", "-c", "windows.c", "-o", "windows.obj"], scratch)
    for name, functions in _WINDOWS_IMPORTS.items():
        exports = "\n".join([f"LIBRARY {name}.dll", "EXPORTS", *functions.split()])
        (scratch / f"{name}.def").write_text(exports, encoding="ascii")
        run_zig(["dlltool", "-m", "i386:x86-64", "-d", f"{name}.def", "-l", f"{name}.lib"], scratch)
    inputs = ["model.obj", "windows.obj", *(f"{name}.lib" for name in _WINDOWS_IMPORTS)]
    options = [
        "/dll",
        "/noentry",
        "/nodefaultlib",
        "/noimplib",
        "/Brepro",
        "/alternatename:___chkstk_ms=__chkstk",
    ]
    run_zig(["lld-link", *options, f"/out:{library}", *inputs], scratch)


def _universal(libraries: list[bytes]) -> bytes:
    """One Mach-O file that holds a library for each processor, each on a 16 KiB boundary."""
    alignment = 14
    page = 2**alignment
    header, body = struct.pack(">2I", 0xCAFEBABE, len(libraries)), b""
    for library in libraries:
        processor = struct.unpack_from("<2I", library, 4)
        body += bytes(-len(body) % page)
        header += struct.pack(">5I", *processor, page + len(body), len(library), alignment)
        body += library
    return header.ljust(page, b"\0") + body
