"""The core as deploy translates it, run by CPython with a check on every arithmetic result."""

import ast
import builtins
import importlib
import sys
from types import ModuleType, SimpleNamespace

from relay87_host.deploy.modules import modules
from relay87_host.translator import translate


class Array(list):
    def __init__(self, _, words):
        self.is_page = isinstance(words, bytearray)
        self.cuts = {} if self.is_page else {0: self}
        """The blocks that lie in this array on the board, by their place."""
        super().__init__([0] * (len(words) // 4) if self.is_page else words)


class View:
    """Some words of a block that has more."""

    def __init__(self, block, places):
        self.block, self.places = block, places

    def __len__(self):
        return len(self.places)

    def __getitem__(self, n):
        return self.block[self.places[n]]

    def __setitem__(self, n, value):
        self.block[self.places[n]] = value


class Words:
    """For memoryview. What is cut from a page is a block of its own, so an overrun is caught."""

    def __init__(self, block):
        self.block = block

    def __len__(self):
        return len(self.block)

    def __getitem__(self, cut):
        if not getattr(self.block, "is_page", False):
            return View(self.block, range(len(self.block))[cut])
        self.block.cuts[cut.start] = Array("i", self.block[cut])
        return self.block.cuts[cut.start]


BOARD = {
    "sys": SimpleNamespace(implementation=SimpleNamespace(name="micropython"), modules={}),
    "gc": SimpleNamespace(collect=lambda: None),
    "array": SimpleNamespace(array=Array),
    "uctypes": SimpleNamespace(addressof=lambda block: block),
}


class Checked(ast.NodeTransformer):
    """In viper, ``a + b`` becomes ``_v if LEAST <= (_v := a + b) <= MOST else wrapped(...)``."""

    in_viper = False

    def visit_FunctionDef(self, node):
        self.in_viper = any("viper" in ast.unparse(d) for d in node.decorator_list)
        self.generic_visit(node)
        self.in_viper = False
        return node

    def visit_BinOp(self, node):
        if not (self.in_viper and isinstance(node.op, ast.Add | ast.Sub | ast.Mult | ast.LShift)):
            return self.generic_visit(node)
        said = ast.unparse(node)
        check = f"_v if -2**31 <= (_v := 0) < 2**31 else wrapped({said!r}, _v)"
        check = ast.parse(check, mode="eval").body
        check.test.comparators[0].value = self.generic_visit(node)
        return check

    def visit_AugAssign(self, node):
        current = ast.parse(ast.unparse(node.target), mode="eval").body
        return ast.Assign([node.target], self.visit(ast.BinOp(current, node.op, node.value)))

    def visit_Call(self, node):
        self.generic_visit(node)
        return node.args[0] if getattr(node.func, "id", "") == "ptr32" else node


def wrapped(expression, value):
    raise OverflowError(f"{expression} = {value}")


MODULES = {}


def run_file(path, module):
    return run_text(translate(path), module)


def run_text(text, module):
    names = vars(builtins) | {"__import__": importer, "memoryview": Words}
    names |= {"micropython": sys.modules["micropython"], "const": int}
    vars(module).update(wrapped=wrapped, __builtins__=names)
    tree = ast.fix_missing_locations(Checked().visit(ast.parse(text)))
    exec(compile(tree, f"<translated {module.__name__}>", "exec"), vars(module))
    return module


def load(name):
    """From a second copy of the core, which only it can import."""
    if name not in MODULES:
        texts, path = modules(), name.replace(".", "/")
        MODULES[name] = ModuleType(name)
        run_text(texts.get(f"{path}.py") or texts[f"{path}/__init__.py"], MODULES[name])
    return MODULES[name]


def importer(name, _globals=None, _locals=None, names=(), level=0):
    if not name.startswith("relay87.core"):
        return BOARD.get(name) or importlib.import_module(name)
    module = load(name)
    vars(module).update({n: load(f"{name}.{n}") for n in names if not hasattr(module, n)})
    return module


def Relay(*arguments):
    return load("relay87.core.relay").Relay(*arguments)
