import ast
import re

import nbformat
import pytest
from helpers import ROOT
from mypy import api as mypy
from nbclient import NotebookClient

import irhtc

NOTEBOOKS = sorted((ROOT / "notebooks").glob("*.ipynb"))
each_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)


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


def code_of(path):
    return "\n".join(cell.source for cell in nbformat.read(path, as_version=4).cells if cell.cell_type == "code")


def dotted_names(code):
    for node in ast.walk(ast.parse(code)):
        if isinstance(node, ast.Attribute):
            yield ast.unparse(node)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)
        elif isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)


@each_notebook
def test_a_notebook_uses_only_public_names(path):
    for name in dotted_names(code_of(path)):
        assert not name.rpartition(".")[2].startswith("_"), name
        if re.fullmatch(r"irhtc(\.\w+)+", name):
            _, first, *others = name.split(".")
            assert first in irhtc.__all__, name
            assert not others or others[0] in getattr(getattr(irhtc, first), "__all__", others), name


def test_mypy_accepts_the_notebooks_and_finds_a_misspelt_key(tmp_path, monkeypatch):
    for path in NOTEBOOKS:
        (tmp_path / f"notebook_{path.stem.replace('-', '_')}.py").write_text(code_of(path), "utf-8")
    (tmp_path / "wrong.py").write_text('import irhtc\nirhtc.map_htc("a.toml", wall={"thicknes": "3 mm"})\n')
    monkeypatch.chdir(ROOT)
    report, _, _ = mypy.run([*map(str, tmp_path.glob("*.py")), "--follow-imports=silent"])
    errors = [line for line in report.splitlines() if ": error:" in line]
    assert errors
    assert [line for line in errors if "wrong.py" not in line] == []
