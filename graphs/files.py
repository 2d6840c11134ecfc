"""Reading JSON as editors save it, and writing any file whole or not at all."""

import json
import os
import re
import secrets
import shutil
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from ..blocks import InputError

LARGEST_FILE = 32 * 2**20
DEEPEST_JSON = 200

_STRING_OR_BRACKET = re.compile(r'"(?:[^"\\]|\\.)*+"?|[][{}]')


@contextmanager
def _nameless(scratch: Path) -> Iterator[Path]:
    """On Linux, a file that gets the name `scratch` only when it is whole, so that not even a
    kill leaves half of it behind. Elsewhere, `scratch` itself."""
    with ExitStack() as stack:
        try:
            folder = os.open(scratch.parent, os.O_RDONLY)
            stack.callback(os.close, folder)
            descriptor = os.open(".", os.O_TMPFILE | os.O_RDWR, 0o666, dir_fd=folder)
            stack.callback(os.close, descriptor)
            written = Path(f"/proc/self/fd/{descriptor}")
            written.open("rb+").close()
        except (AttributeError, OSError):
            written = scratch
        yield written
        with written.open("rb+") as file:
            os.fsync(file.fileno())
        if written != scratch:
            try:
                os.link(written, scratch.name, dst_dir_fd=folder)
            except OSError:  # a file system without hard links
                shutil.copyfile(written, scratch)


@contextmanager
def replacing(path: str | Path) -> Iterator[Path]:
    """A scratch file that takes the place of `path` once the `with` block has finished."""
    target = Path(path).resolve()
    scratch = target.with_name(f".{secrets.token_hex(6)}.part")
    try:
        with _nameless(scratch) as written:
            yield written
        scratch.replace(target)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror or error}.") from error
    finally:
        with suppress(OSError):
            scratch.unlink()


def _unique_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    mapping: dict[str, Any] = {}
    for key, value in pairs:
        if key in mapping:
            raise ValueError(f'the key "{key}" stands twice in one object')
        mapping[key] = value
    return mapping


def _check_depth(text: str) -> None:
    depth = 0
    for token in _STRING_OR_BRACKET.finditer(text):
        depth += (token[0] in "[{") - (token[0] in "]}")
        if depth > DEEPEST_JSON:
            raise json.JSONDecodeError(f"nested more than {DEEPEST_JSON} deep", text, token.start())


def read_json(path: Path) -> Any:
    """The content of a JSON file in UTF-8, UTF-16 or UTF-32, with or without a byte-order mark."""
    try:
        with path.open("rb") as file:
            raw = file.read(LARGEST_FILE + 1)
        if len(raw) > LARGEST_FILE:
            raise ValueError(f"the file is larger than the limit of {LARGEST_FILE // 2**20} MiB")
        text = raw.decode(json.detect_encoding(raw))
        _check_depth(text)
        data = json.loads(text, object_pairs_hook=_unique_keys)
        if "\\u" in text:
            json.dumps(data, ensure_ascii=False).encode()
        return data
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}.") from None
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        raise InputError(f"{path}, line {line}: the text is not UTF-8. Save it as that.") from None
    except UnicodeEncodeError:
        raise InputError(f"{path}: a \\u escape stands for half a character.") from None
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"{path}, {place}: not valid JSON: {error.msg}.") from None
    except ValueError as error:
        raise InputError(f"{path}: {error}.") from None
