"""Imports go one way, even those inside functions and those for the type checker alone."""

import ast
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

import relay87_host
from relay87_host.paths import DEVICE_PACKAGE

PACKAGES = [DEVICE_PACKAGE, Path(relay87_host.__file__).parent]


def imports_within(package):
    paths = {
        ".".join(path.relative_to(package.parent).with_suffix("").parts).removesuffix(
            ".__init__"
        ): path
        for path in package.rglob("*.py")
    }
    graph = {name: set() for name in paths}
    for name, path in paths.items():
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import):
                graph[name] |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                assert not node.level, f"{name} has a relative import"
                members = [f"{node.module}.{alias.name}" for alias in node.names]
                graph[name] |= {member if member in paths else node.module for member in members}
    return {name: imported & paths.keys() for name, imported in graph.items()}


@pytest.mark.parametrize("package", PACKAGES, ids=lambda path: path.name)
def test_no_import_goes_round_in_a_circle(package):
    graph = imports_within(package)
    assert sum(map(len, graph.values())) > len(graph)
    TopologicalSorter(graph).prepare()  # Its CycleError names the modules.
