"""The compiled files are safe to cache."""

import ast
from inspect import getmodule, isfunction
from pathlib import Path
from typing import get_origin

import pytest

from protoncap.model import compiling
from protoncap.model.diary import evaluate, kernel, streams


@pytest.mark.parametrize("module", [kernel, streams, evaluate])
def test_nothing_from_another_file_can_be_baked_into_the_cache(module):
    """Numba would not see it change. Records and the decorators are no part of the machine code."""
    tree = ast.parse(Path(module.__file__).read_text())
    imported = {
        name.asname or name.name
        for node in ast.walk(tree)
        if isinstance(node, ast.ImportFrom) and node.module.startswith("protoncap")
        for name in node.names
    }
    compiled = [
        node for node in tree.body if isinstance(node, ast.FunctionDef) and node.decorator_list
    ]
    used = {node.id for each in compiled for node in ast.walk(each) if isinstance(node, ast.Name)}
    assert imported & used
    for each in (getattr(module, name) for name in imported & used):
        is_type = isinstance(each, type) or get_origin(each)
        assert is_type or (isfunction(each) and getmodule(each) is compiling), each
