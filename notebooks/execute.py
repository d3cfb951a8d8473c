"""Run notebooks in place. One that fails is left as it was, and sets the exit status."""

import shutil
import subprocess
import sys
import time
from pathlib import Path

import nbformat
from jupyter_client.kernelspec import NoSuchKernel
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError
from nbformat import NotebookNode, ValidationError


class Client(NotebookClient):
    """A client that notes its slowest cell, and treats standard error as failure."""

    slowest = 0.0

    async def async_execute_cell(
        self, cell: NotebookNode, cell_index: int, execution_count: int | None = None, store_history: bool = True
    ) -> NotebookNode:
        start = time.monotonic()
        await super().async_execute_cell(cell, cell_index, execution_count, store_history)
        self.slowest = max(self.slowest, time.monotonic() - start)
        # GoNB reports a cell that exits or panics on standard error, not as an error.
        errors = "".join(out.text for out in cell.get("outputs", []) if out.get("name") == "stderr")
        if "exit status" in errors or "signal: " in errors:
            raise CellExecutionError(f"{cell.source}\n\n{errors}", "exit", errors)
        return cell


def read(path: Path) -> NotebookNode:
    try:
        notebook: NotebookNode = nbformat.read(path, as_version=4)
    except (ValueError, TypeError, AttributeError, ValidationError) as error:
        raise ValueError(f"it is not a notebook: {error}") from error
    return notebook


def replace(path: Path, notebook: NotebookNode) -> None:
    partial = path.with_name(f".{path.name}.partial")
    try:
        nbformat.write(notebook, partial)
        shutil.copymode(path, partial)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def execute(path: Path) -> bool:
    start = time.monotonic()
    try:
        before = path.read_bytes()
        notebook = read(path)
        client = Client(notebook, timeout=600, record_timing=False, coalesce_streams=True)
        client.execute(cwd=str(path.parent), stderr=subprocess.DEVNULL)  # GoNB logs every step there
        notebook.metadata.language_info.pop("version", None)  # it would change the bytes from machine to machine
        if path.read_bytes() != before:
            raise RuntimeError("it was edited while it ran, and the edits were kept. Run it again.")
        replace(path, notebook)
    except (CellExecutionError, NoSuchKernel, OSError, ValueError, RuntimeError) as error:
        print(f"{path.name} failed:\n{error}", file=sys.stderr)
        return False
    print(f"{path.name}: {time.monotonic() - start:.0f} s, slowest cell {client.slowest:.1f} s", flush=True)
    return True


if __name__ == "__main__":
    succeeded = [execute(Path(name).resolve()) for name in sys.argv[1:]]
    sys.exit(0 if all(succeeded) else 1)
