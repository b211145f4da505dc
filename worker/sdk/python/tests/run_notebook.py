"""Runs the example notebook in a Jupyter kernel: run_notebook.py IN [OUT]."""

import sys

import nbclient
import nbformat

# This is slow enough to show its progress, however fast the machine is.
SLOW = """
import time
slow = simrep.run(lambda rng: time.sleep(0.4) or rng.random(), replications=2)
"""


def main(path: str, *saved: str) -> None:
    notebook = nbformat.read(path, as_version=4)
    notebook.cells.append(nbformat.v4.new_code_cell(SLOW))
    nbclient.NotebookClient(notebook, timeout=600).execute()
    for copy in saved:
        nbformat.write(notebook, copy)

    cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    _, one, sweep, plots, _, _ = (
        "".join(o.get("data", {}).get("text/html", "") for o in cell.outputs)
        for cell in cells
    )
    assert "converged" in one and one.count("<img") == 2, one
    assert "<th>nurses</th>" in sweep and "nurses=6" in sweep, sweep
    assert plots.count("data:image/svg+xml") == 2, plots
    # The progress was shown, and then erased.
    (progress,) = cells[-1].outputs
    assert progress.output_type == "display_data" and not progress.data
    streams = [o for c in cells for o in c.outputs if "text" in o]
    assert not streams, streams


if __name__ == "__main__":
    main(*sys.argv[1:])
