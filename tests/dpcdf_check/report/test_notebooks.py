"""The stored notebooks, their runner and their drawing helpers. `make notebooks` executes them."""

import json
import re
import subprocess
import sys
from pathlib import Path

import pytest

from dpcdf import Tree, paper
from dpcdf_check import claims
from dpcdf_check.report import figures

NOTEBOOKS = Path(__file__).parents[3] / "notebooks"


@pytest.mark.parametrize("name", sorted(path.name for path in NOTEBOOKS.glob("*.ipynb")))
def test_a_notebook_reads_without_running(name):
    cells = json.loads((NOTEBOOKS / name).read_text(encoding="utf-8"))["cells"]
    code = [cell for cell in cells if cell["cell_type"] == "code"]
    assert [cell["execution_count"] for cell in code] == list(range(1, len(code) + 1))
    outputs = [output for cell in code for output in cell["outputs"]]
    assert any("image/png" in output.get("data", {}) for output in outputs)
    assert not [out for out in outputs if "traceback" in out or out.get("name") == "stderr"]
    assert not any(cell["metadata"] for cell in cells)
    prose = "".join("".join(cell["source"]) for cell in cells if cell not in code)
    for claim_id in re.findall(r"\b(?:thm|lem|sec):[\w/-]+", prose):
        assert claims.select(claim_id)


def test_the_runner_stores_outputs_only_of_a_notebook_that_runs(tmp_path):
    nbformat = pytest.importorskip("nbformat")
    pytest.importorskip("nbclient")
    good, bad = tmp_path / "good.ipynb", tmp_path / "bad.ipynb"
    for path, source in ((good, "import sys; print(sys.prefix)"), (bad, "1 / 0")):
        nbformat.write(nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(source)]), path)
    before = bad.read_bytes()
    command = [sys.executable, NOTEBOOKS / "run.py", "--write", bad, good]
    done = subprocess.run(command, capture_output=True, encoding="utf-8")
    assert (done.returncode, "ZeroDivisionError" in done.stderr) == (1, True)
    assert bad.read_bytes() == before
    assert nbformat.read(good, 4).cells[0].outputs[0].text.strip() == sys.prefix


def test_a_drawn_covering_spans_its_bins_in_a_padded_tree():
    tree = Tree([2, 3], bins=5)
    (axes,) = figures.tree(tree, [1, 2, 3, 4, 5], {"covering": paper.left_covering(tree, 3)}).axes
    boxes = zip(axes.patches, axes.texts, strict=True)
    tinted = [
        (round(box.get_x()), round(box.get_width()), label.get_text())
        for box, label in boxes
        if box.get_facecolor() != (1, 1, 1, 1)
    ]
    assert (len(axes.patches), tinted) == (8, [(0, 3, "6"), (3, 1, "4")])
