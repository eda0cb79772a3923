import re

import nbformat
import pytest
from helpers import ROOT
from nbclient import NotebookClient

each_notebook = pytest.mark.parametrize(
    "path", sorted((ROOT / "notebooks").glob("*.ipynb")), ids=lambda path: path.stem
)


def cells_that_draw(notebook):
    return [
        number
        for number, cell in enumerate(notebook.cells)
        if any("image/png" in str(output.get("data", {})) for output in cell.get("outputs", ()))
    ]


def count_of_warnings(notebook):
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    return sum(output.get("text", "").count("IrhtcWarning") for output in outputs)


@each_notebook
def test_a_notebook_still_draws_and_warns_where_its_stored_outputs_do(path):
    stored = nbformat.read(path, as_version=4)
    fresh = nbformat.read(path, as_version=4)
    NotebookClient(fresh, timeout=300, resources={"metadata": {"path": path.parent}}).execute()
    assert cells_that_draw(fresh) == cells_that_draw(stored) != []
    assert bool(count_of_warnings(fresh)) == bool(count_of_warnings(stored))


@each_notebook
def test_each_stored_figure_is_interpreted_and_no_path_is_stored(path):
    notebook = nbformat.read(path, as_version=4)
    for number in cells_that_draw(notebook):
        after = notebook.cells[number + 1]
        assert after.cell_type == "markdown"
        assert not after.source.startswith("#")
    text = re.sub(r'"image/png": "[^"]*"', "", path.read_text("utf-8"))
    assert not re.search(r"/(home|tmp|usr|Users|var|root)/|[A-Z]:\\\\|site-packages|ipykernel_", text)
    assert path.stat().st_size < 400_000
