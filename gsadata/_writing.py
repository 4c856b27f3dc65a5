"""Writing files whole or not at all."""

import os
import shutil
import uuid
from collections.abc import Callable, Mapping
from pathlib import Path

from gsadata._passwords import without_passwords

FilePath = str | os.PathLike[str]


def destination(path: FilePath) -> Path:
    """Return the file that writing to `path` would replace, following links.

    Raises
    ------
    ValueError
        If it cannot be written.
    """
    target = Path(os.path.realpath(os.path.expanduser(path)))
    name = without_passwords(os.fspath(path))
    if target.is_dir() or os.fspath(path).endswith(("/", os.sep)):
        problem = "it is a folder, and a file name is needed"
    elif target.exists() and not target.is_file():
        problem = "it is not a regular file"
    elif not target.parent.is_dir():
        problem = f"the folder '{Path(name).parent}' does not exist"
    elif not os.access(target.parent, os.W_OK) or (target.exists() and not os.access(target, os.W_OK)):
        problem = "permission is denied"
    else:
        return target
    raise ValueError(f"Cannot write '{name}': {problem}.")


def write_whole(contents: Mapping[FilePath, bytes], done: Callable[[Path], object] = lambda target: None) -> None:
    """Write each content to its path, replacing no file until all are on disk.

    A file that is replaced keeps its permissions, and is passed to `done`. One that cannot be, as when Excel holds it
    open, does not stop the others; its error is raised last.
    """
    drafts: dict[Path, tuple[Path, FilePath]] = {}
    failures: list[OSError] = []
    try:
        for path, content in contents.items():
            target = destination(path)
            draft = target.with_name(f".gsadata-{uuid.uuid4().hex}.tmp")
            drafts[draft] = target, path
            try:
                with draft.open("xb") as file:
                    if target.exists():
                        shutil.copymode(target, draft)
                    file.write(content)
                    file.flush()
                    os.fsync(file.fileno())
            except OSError as error:
                raise OSError(error.errno, error.strerror, os.fspath(path)) from error
        for draft, (target, path) in drafts.items():
            try:
                draft.replace(target)
            except OSError as error:
                remedy = "; close it if another program has it open" if isinstance(error, PermissionError) else ""
                failures.append(OSError(error.errno, f"{error.strerror or error}{remedy}", os.fspath(path)))
            else:
                done(target)
        if failures:
            raise failures[0]
    finally:
        for draft in drafts:
            draft.unlink(missing_ok=True)
