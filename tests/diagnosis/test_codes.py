"""docs/warnings.md against the source."""

import ast
import re

from helpers import ROOT

from irhtc._core.findings import UNKNOWN_CODE
from irhtc.diagnosis._pixels import _TOLD_ABOVE

MAKE_WARNINGS = {"caution", "unusable", "add", "_Words", "Finding"}


def codes_in_source():
    codes = {UNKNOWN_CODE} | {code for code, _, _ in _TOLD_ABOVE.values()}
    for path in (ROOT / "irhtc").rglob("*.py"):
        for call in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(call, ast.Call) and len(call.args) > 1 and isinstance(call.args[0], ast.Constant):
                name = getattr(call.func, "attr", None) or getattr(call.func, "id", None)
                if name in MAKE_WARNINGS:
                    codes.add(call.args[0].value)
    return codes


def test_the_page_lists_every_code_and_no_other():
    _, tables = (ROOT / "docs" / "warnings.md").read_text("utf-8").split("\n## ", 1)
    first_cells = [line.split("|")[1] for line in tables.splitlines() if line.startswith("|")]
    assert set(re.findall("`(.+?)`", " ".join(first_cells))) == codes_in_source()
