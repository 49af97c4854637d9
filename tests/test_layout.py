"""What import-linter and ruff do not see."""

import ast
from pathlib import Path

ROOT = Path(__file__).parents[1]


def test_no_module_imports_anothers_private_names():
    files = [*ROOT.glob("gpu_ipga/**/*.py"), *ROOT.glob("scripts/**/*.py")]
    private = [
        (file.name, alias.name)
        for file in files
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8")))
        if isinstance(node, ast.ImportFrom)
        for alias in node.names
        if alias.name.startswith("_") and not alias.name.endswith("__")
    ]
    assert len(files) > 100
    assert private == []
