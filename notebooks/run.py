"""Execute the notebooks with this interpreter, and fail if a cell does."""

import argparse
import sys
import time
from pathlib import Path

import nbformat
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError, CellTimeoutError, DeadKernelError

HERE = Path(__file__).resolve().parent
SECONDS_A_CELL = 300


def executed(path: Path) -> nbformat.NotebookNode:
    """The notebook with fresh outputs, and with no times or versions in its metadata."""
    notebook = nbformat.read(path, as_version=4)
    # With no directory of kernels to search, Jupyter falls back on the running interpreter.
    specs = KernelSpecManager(kernel_dirs=[])
    kernel = AsyncKernelManager(kernel_spec_manager=specs, transport_encryption="auto")
    client = NotebookClient(notebook, kernel, timeout=SECONDS_A_CELL, record_timing=False)
    client.execute(cwd=path.parent, cleanup_kc=True)
    notebook.metadata.language_info = {"name": "python"}
    return notebook


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("notebooks", nargs="*", type=Path, help="default: all of them")
    parser.add_argument("--write", action="store_true", help="store the outputs in the files")
    options = parser.parse_args()
    status = 0
    for path in options.notebooks or sorted(HERE.glob("*.ipynb")):
        start = time.monotonic()
        try:
            notebook = executed(path)
        except (CellExecutionError, CellTimeoutError, DeadKernelError, OSError) as error:
            print(f"{path.name}: FAILED\n{error}", file=sys.stderr)
            status = 1
            continue
        if options.write:
            path.write_text(nbformat.writes(notebook) + "\n", encoding="utf-8")
        print(f"{path.name}: ok ({time.monotonic() - start:.0f} s)", flush=True)
    return status


if __name__ == "__main__":
    sys.exit(main())
