"""Run each notebook, and store it with its outputs: python notebooks/refresh.py (extra `dev`)

The pictures are stored with 256 colours, so that the repository stays small.
"""

import base64
import io
import re
import sys
from pathlib import Path

import nbformat
from nbclient import NotebookClient
from PIL import Image

WIDGET = "application/vnd.jupyter.widget-view+json"
PICTURE_IN_HTML = re.compile(r'<img alt="[^"]*" src="data:image/png;base64,([^"]+)">')
WARNING = re.compile(r"^\S+:\d+: (\w+Warning: .*)\n(?:  .*\n)?", re.MULTILINE)  # with its file, and its line of code


def smaller(encoded):
    picture = Image.open(io.BytesIO(base64.b64decode(encoded))).convert("RGB")
    packed = io.BytesIO()
    picture.quantize(256, Image.Quantize.MAXCOVERAGE).save(packed, "png", optimize=True)
    return base64.b64encode(packed.getvalue()).decode()


def tidied(output):
    """The outputs that stand for this one. Sites that show notebooks run no widgets, and drop pictures within HTML."""
    if output.output_type == "stream":
        output.text = WARNING.sub(r"\1\n", output.text)
        return [output]
    if WIDGET in output.data:
        return []
    if "image/png" in output.data:
        output.data["image/png"] = smaller(output.data["image/png"])
    within = PICTURE_IN_HTML.findall(output.data.get("text/html", ""))
    if within:
        output.data["text/html"] = PICTURE_IN_HTML.sub("", output.data["text/html"])
    return [output, *(nbformat.v4.new_output("display_data", {"image/png": smaller(own)}) for own in within)]


def refresh(path):
    notebook = nbformat.read(path, as_version=4)
    NotebookClient(
        notebook, record_timing=False, store_widget_state=False, resources={"metadata": {"path": path.parent}}
    ).execute()
    notebook.metadata.language_info = {"name": "python"}
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.outputs = [own for output in cell.outputs for own in tidied(output)]
    nbformat.write(notebook, path)


if __name__ == "__main__":
    for path in map(Path, sys.argv[1:]) if sys.argv[1:] else sorted(Path(__file__).parent.glob("*.ipynb")):
        refresh(path)
