"""Runs one notebook. With ``--write`` it keeps the new outputs, less progress lines and warnings.

Those go to standard error, and name the machine's paths. Each summary repeats its warnings.
"""

import argparse
from pathlib import Path

import nbclient
import nbformat


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("path", type=Path)
    parser.add_argument("--write", action="store_true", help="save the outputs in the notebook")
    arguments = parser.parse_args()
    notebook = nbformat.read(arguments.path, as_version=4)
    nbclient.execute(notebook, record_timing=False, coalesce_streams=True)
    if not arguments.write:
        return
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.outputs = [output for output in cell.outputs if output.get("name") != "stderr"]
    notebook.metadata.language_info = {"name": "python"}
    nbformat.write(notebook, arguments.path)


if __name__ == "__main__":
    main()
