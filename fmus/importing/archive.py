"""Looking into an FMU's zip archive, and unpacking it, without trusting it."""

import lzma
import shutil
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PureWindowsPath

from ...blocks import InputError

LARGEST_UNPACKED = 2 * 2**30
LARGEST_DESCRIPTION = 128 * 2**20
MOST_ENTRIES = 100_000
DESCRIPTION = "modelDescription.xml"

# zipfile raises RuntimeError for an encrypted entry, and for a method that it does not know.
_DAMAGE = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, RuntimeError, ValueError)


@contextmanager
def _opened(path: Path) -> Iterator[tuple[zipfile.ZipFile, dict[str, zipfile.ZipInfo]]]:
    """The archive, and its files by their plain relative names."""
    try:
        with zipfile.ZipFile(path) as archive:
            yield archive, _files(archive.infolist())
    except InputError as error:
        raise InputError(f"{path.name} {error}") from None
    except _DAMAGE as error:
        raise InputError(f"{path.name} is corrupt, or is no zip archive: {error}.") from None
    except OSError as error:
        raise InputError(f"{path.name} cannot be unpacked: {error.strerror or error}.") from None


def _files(entries: list[zipfile.ZipInfo]) -> dict[str, zipfile.ZipInfo]:
    if len(entries) > MOST_ENTRIES:
        raise InputError(f"has more entries than the limit of {MOST_ENTRIES}.")
    # zipfile reads no more of an entry than it declares, so the declared sizes bound the total.
    if sum(entry.file_size for entry in entries) > LARGEST_UNPACKED:
        raise InputError(f"unpacks to more than the limit of {LARGEST_UNPACKED // 2**30} GiB.")
    files = {}
    for entry in entries:
        # Windows' rules are the wider ones: both slashes separate, and a drive may lead.
        name = PureWindowsPath(entry.filename)
        if name.anchor or any(p == ".." or PureWindowsPath(p).drive for p in name.parts):
            raise InputError(f"has the entry {entry.filename!r:.100}, which escapes its folder.")
        if name.parts and not entry.filename.endswith(("/", "\\")):
            files[name.as_posix()] = entry
    return files


def read_contents(path: Path) -> tuple[bytes, frozenset[str]]:
    """The text of the model description, and the names of all files."""
    with _opened(path) as (archive, files):
        if DESCRIPTION not in files:
            raise InputError(f"is no FMU: it has no {DESCRIPTION} at its root.")
        if (size := files[DESCRIPTION].file_size) > LARGEST_DESCRIPTION:
            limit = f"{LARGEST_DESCRIPTION // 2**20} MiB"
            raise InputError(f"has a {DESCRIPTION} that is larger than the limit of {limit}.")
        with archive.open(files[DESCRIPTION]) as text:
            return text.read(size + 1), frozenset(files)


def unpack(path: Path, folder: Path) -> None:
    """Write every entry as a plain file: a link could lead a later entry out of the folder."""
    with _opened(path) as (archive, files):
        (folder / "resources").mkdir()
        for name, entry in files.items():
            target = folder / name
            target.parent.mkdir(parents=True, exist_ok=True)
            with archive.open(entry) as packed, target.open("wb") as unpacked:
                shutil.copyfileobj(packed, unpacked)
            if entry.external_attr >> 16 & 0o100:
                target.chmod(0o700)
