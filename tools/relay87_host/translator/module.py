"""A file of the device as the board gets it."""

import ast
import importlib
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from relay87.core import stage
from relay87.core.stage import Part, Signals, Stage
from relay87_host.paths import DEVICE_PACKAGE
from relay87_host.translator.layout import Untranslatable, is_part, slots
from relay87_host.translator.lowering import Lowering, is_unit
from relay87_host.translator.tuning import viper

_DEVICE = "relay87."


def translate(path: Path, with_steps: bool = True) -> str:
    """A file that uses ``relay87.core.stage`` is translated whole. In any other, imported
    constants are folded: in a driver only within viper, so that most keep their line numbers."""
    return _translate(path.resolve(), path.read_text(encoding="utf-8"), with_steps)


def steps(*stages: type) -> str:
    """A module with the ``step`` of one stage, or one that takes a block of links to several."""
    labels: dict[str, int] = {}
    function = viper([Lowering(each, labels) for each in stages])
    return ast.unparse(ast.Module([*_declared(labels), function], [])) + "\n"


def _declared(labels: dict[str, int]) -> list[ast.stmt]:
    """The compiler knows ``const`` and ``micropython.viper`` with no import."""
    return ast.parse("\n".join(f"{name} = const({slot})" for name, slot in labels.items())).body


@cache
def _translate(path: Path, source: str, with_steps: bool) -> str:
    try:
        tree = ast.parse(source)
    except SyntaxError as error:
        line = ast.Name((error.text or "").strip(), lineno=error.lineno or 1)
        raise Untranslatable(str(path), line, error.msg) from None
    imports = [node for node in tree.body if isinstance(node, ast.ImportFrom)]
    if path == Path(stage.__file__).resolve() or any(i.module == stage.__name__ for i in imports):
        return ast.unparse(_whole(path, tree, with_steps)) + "\n"
    names: dict[str, Any] = {}
    for node in imports:
        if (node.module or "").startswith(_DEVICE):
            with suppress(ImportError):  # it needs the board
                exec(ast.unparse(node), names)
    if path.is_relative_to(DEVICE_PACKAGE.resolve()) and path.parent.name != "drivers":
        tree.body = [_Fold(names).visit(node) for node in tree.body if not _is_for_types(node)]
        return ast.unparse(_without_unused_imports(tree)) + "\n"
    before = ast.dump(tree)
    for function in filter(_is_viper, ast.walk(tree)):
        _Fold(names).visit(function)
    return source if ast.dump(tree) == before else ast.unparse(tree) + "\n"


def _is_viper(node: ast.AST) -> bool:
    return "micropython.viper" in map(ast.unparse, getattr(node, "decorator_list", []))


def _run(path: Path) -> dict[str, Any]:
    if not path.is_relative_to(DEVICE_PACKAGE.resolve()):
        names: dict[str, Any] = {"__name__": path.stem}
        exec(compile(path.read_text(encoding="utf-8"), path, "exec"), names)
        return names
    parts = path.relative_to(DEVICE_PACKAGE.resolve().parent).with_suffix("").parts
    return vars(importlib.import_module(".".join(parts).removesuffix(".__init__")))


def _whole(path: Path, tree: ast.Module, with_steps: bool) -> ast.Module:
    names, labels = _run(path), dict[str, int]()
    tree.body = [_Fold(names).visit(node) for node in tree.body if not _for_the_host(node, names)]
    for node in tree.body:
        if isinstance(node, ast.ClassDef) and is_part(part := names[node.name]):
            _class(path, node, part)
            if with_steps and Stage in part.__bases__:
                node.body.append(viper([Lowering(part, labels)]))
    tree.body[:0] = _declared(labels)
    return _without_unused_imports(tree)


def _without_unused_imports(tree: ast.Module) -> ast.Module:
    used = {node.id for node in ast.walk(tree) if isinstance(node, ast.Name)}
    for node in tree.body:
        if isinstance(node, ast.ImportFrom):
            node.names = [name for name in node.names if (name.asname or name.name) in used]
    tree.body = [node for node in tree.body if getattr(node, "names", True)]
    return tree


def _is_for_types(node: ast.stmt) -> bool:
    match node:
        case ast.Expr(ast.Constant()) | ast.AnnAssign(annotation=ast.Name("TypeAlias")):
            return True
        case ast.If(ast.Name("TYPE_CHECKING")) | ast.Assign([ast.Name("TYPE_CHECKING")]):
            return True
    return False


def _for_the_host(node: ast.stmt, names: dict[str, Any]) -> bool:
    match node:
        case ast.Assign([ast.Name(name)]) if name != "TYPE_CHECKING":
            return name.startswith("_") and _is_constant(name, names[name])
        case ast.FunctionDef(name):
            return hasattr(names[name], "inlined")
    return _is_for_types(node)


def _is_constant(name: str, value: object) -> bool:
    return name.isupper() and type(value) in (int, float)


def _class(path: Path, node: ast.ClassDef, part: Any) -> None:
    """On the board a part is its ``__init__`` and its slots."""
    if part in (Part, Signals, Stage):
        node.body = [ast.Pass()]
        return
    if part.__bases__ not in ((Part,), (Signals,), (Stage,)):
        raise Untranslatable(str(path), node, "derive it from Part, Signals or Stage alone")
    for line in node.body:
        signal = ast.unparse(line).endswith(": int = 0") and isinstance(line, ast.AnnAssign)
        method = isinstance(line, ast.FunctionDef) and not line.decorator_list
        if not (
            (signal if issubclass(part, Signals) else method)
            or isinstance(line, ast.Expr | ast.Pass)
        ):
            why = "a part has only plain methods, and Signals only lines such as `level: int = 0`"
            raise Untranslatable(str(path), line, why)
    node.body = [line for line in node.body if getattr(line, "name", "") == "__init__"]
    node.body += ast.parse(f"SLOTS = {tuple(slots(part))}").body


class _Fold(ast.NodeTransformer):
    """Puts its value for each named number and each unit, and leaves out the annotations."""

    def __init__(self, names: dict[str, Any]) -> None:
        self._names = names

    def visit_Name(self, node: ast.Name) -> ast.expr:
        value = self._names.get(node.id)
        known = isinstance(node.ctx, ast.Load) and _is_constant(node.id, value)
        return ast.Constant(value) if known else node

    def visit_Attribute(self, node: ast.Attribute) -> ast.AST:
        owner = self._names.get(ast.unparse(node.value))
        value = getattr(owner, node.attr, None)
        if getattr(owner, "__name__", "").startswith(_DEVICE) and _is_constant(node.attr, value):
            return ast.Constant(value)
        return self.generic_visit(node)

    def visit_Call(self, node: ast.Call) -> ast.AST:
        self.generic_visit(node)
        variable = any(isinstance(n, ast.Name) for part in node.args for n in ast.walk(part))
        if is_unit(self._names.get(ast.unparse(node.func))) and not variable:
            return ast.Constant(eval(ast.unparse(node), dict(self._names)))
        return node

    def visit_FunctionDef(self, node: ast.FunctionDef) -> ast.AST:
        if not _is_viper(node):
            node.returns = None
            for argument in node.args.args:
                argument.annotation = None
        return self.generic_visit(node)

    def visit_AnnAssign(self, node: ast.AnnAssign) -> ast.AST:
        if node.value is None or ast.unparse(node.annotation) == "int":
            return self.generic_visit(node)
        return ast.Assign([node.target], self.visit(node.value), lineno=node.lineno)
