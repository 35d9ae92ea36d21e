"""MicroPython keeps in its heap every name that it has ever loaded. This makes them fewer.

A name that means nothing outside its module becomes a number, and all modules use the same numbers.
"""

import ast
import builtins
from collections import Counter

_FIELDS = ("id", "attr", "name", "arg", "asname")
_ROOTS = {"Part", "Signals", "Stage", "Exception"}


def numbered(texts: dict[str, str], untouched: list[str]) -> dict[str, str]:
    """The same modules. Those ``untouched`` may use their names too."""
    trees = {file: ast.parse(text) for file, text in texts.items()}
    names = {tree: _names(tree) for tree in [*trees.values(), *map(ast.parse, untouched)]}
    modules = Counter(name for found in names.values() for name in {name for *_, name in found})
    for tree in trees.values():
        own = sorted(name for name in _own(tree) if modules[name] == 1)
        numbers = {name: f"_{n}_" for n, name in enumerate(own)}
        for node, field, name in names[tree]:
            if name in numbers:
                setattr(node, field, numbers[name])
    return {file: ast.unparse(tree) for file, tree in trees.items()}


def _names(tree: ast.AST) -> list[tuple[ast.AST, str, str]]:
    """Strings too, since getattr takes them."""
    fields = ((n, f) for n in ast.walk(tree) for f in (*_FIELDS, "value") if f in n._fields)
    return [(node, f, name) for node, f in fields if isinstance(name := getattr(node, f), str)]


def _own(tree: ast.AST) -> set[str]:
    """Its private names and slots, if it names them bare or on ``self``."""
    own: set[str] = set()
    foreign = set(dir(builtins))
    slots: list[ast.AST] = []
    for node in ast.walk(tree):
        match node:
            case ast.ClassDef(bases=bases) if not _ROOTS.issuperset(map(ast.unparse, bases)):
                return set()  # its base, in another module, may have taken the same numbers
            case ast.ClassDef(body=[_, *_, ast.Assign([ast.Name("SLOTS")], ast.Tuple(listed))]):
                slots += listed
            case ast.Constant(str(name)):
                (own if node in slots else foreign).add(name)
            case ast.FunctionDef(name) | ast.Name(name, ast.Store()) if name[0] == "_":
                own.add(name)
            case ast.Attribute(ast.Name("self"), name, ast.Store()) if name[0] == "_":
                own.add(name)
            case ast.Attribute(ast.Name("self")):
                pass
            case ast.Attribute(_, name) | ast.keyword(str(name)) | ast.alias(name):
                foreign.add(name)
            case ast.FunctionDef(name) | ast.ClassDef(name) | ast.arg(name):
                foreign.add(name)
            case ast.Global(declared) | ast.Nonlocal(declared):
                foreign.update(declared)
    return {name for name in own - foreign if not name.startswith("__")}
