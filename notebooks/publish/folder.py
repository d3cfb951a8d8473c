"""Write a site's files, replacing only those that an earlier run wrote and nobody has changed since."""

import hashlib
import json
import os
from pathlib import Path

from messages import Refusal

RECORD = ".riskavi-site.json"


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def holds(path: Path, wanted: str) -> bool:
    return path.is_file() and not path.is_symlink() and digest(path.read_bytes()) == wanted


def write_whole(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{os.getpid()}.partial")
    try:
        partial.write_bytes(content)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def written_before(folder: Path) -> set[str]:
    """Return the names of the files that are still as an earlier run left them."""
    path = folder / RECORD
    if not path.exists():
        return set()
    try:
        entries = [(str(name), str(known)) for name, known in json.loads(path.read_text())]
    except (ValueError, TypeError) as error:
        raise Refusal(f"{path} is damaged, so it cannot say which files to replace. Use a new folder.") from error
    inside = folder.resolve()
    return {
        name for name, known in entries if inside in (folder / name).resolve().parents and holds(folder / name, known)
    }


def write_folder(folder: Path, files: dict[str, bytes]) -> list[str]:
    """Write the files, and return the names of those of an earlier run that were removed."""
    for place in {folder} | {(folder / name).parent for name in files}:
        if place.exists() and not place.is_dir():
            raise Refusal(f"{place} is not a folder. Nothing was written.")
    ours = written_before(folder)
    others = {name for name in files if name not in ours and os.path.lexists(folder / name)}
    clashes = sorted(name for name in others if not holds(folder / name, digest(files[name])))
    if clashes:
        raise Refusal(
            f"the site would replace files in {folder} that it did not write, or that have changed since: "
            f"{', '.join(clashes)}. Nothing was written. Move them, or use another folder."
        )

    # The record has both versions meanwhile, so that a run that is cut short can be repeated.
    old = [(name, digest((folder / name).read_bytes())) for name in sorted(ours)]
    new = [(name, digest(content)) for name, content in files.items() if name not in others]
    write_whole(folder / RECORD, json.dumps(old + new).encode())
    for name, _ in new:
        write_whole(folder / name, files[name])
    removed = sorted(ours - files.keys())
    for name in removed:
        (folder / name).unlink()
    write_whole(folder / RECORD, json.dumps(new).encode())
    return removed
