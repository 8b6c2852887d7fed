"""Imports point one way, and only the nodes know ROS."""

import ast
import importlib.util
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parents[1] / "tinysdp_ros"
LAYERS = ["resources", "planning", "sim", "flight", "crazyflie", "bags", "msg", "nodes", "cli", "__main__"]
"""Each may import those before it."""
OWNERS = {"rclpy": {"nodes"}, "cflib": {"crazyflie"}, "cffi": {"planning"}}
SOURCES = [
    path for path in sorted(PACKAGE.rglob("*.py")) if path.relative_to(PACKAGE).parts[0] not in ("msg", "__init__.py")
]


def imports(path):
    package = ".".join(path.relative_to(PACKAGE.parent).parent.parts)
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}" for alias in node.names)


def layer_of(path):
    return path.relative_to(PACKAGE).parts[0].removesuffix(".py")


def test_imports_point_one_way():
    crossings = {
        (layer_of(path), name.split(".")[1])
        for path in SOURCES
        for name in imports(path)
        if name.startswith("tinysdp_ros.")
    }
    assert ("sim", "planning") in crossings
    assert [pair for pair in sorted(crossings) if LAYERS.index(pair[1]) > LAYERS.index(pair[0])] == []


@pytest.mark.parametrize("library", OWNERS)
def test_a_library_stays_in_its_layer(library):
    users = {layer_of(path) for path in SOURCES for name in imports(path) if name.split(".")[0] == library}
    assert users == OWNERS[library]
