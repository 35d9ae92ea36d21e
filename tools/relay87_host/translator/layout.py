"""The block of a part: one word for each attribute, in the order that the class names them."""

import ast
import builtins
import inspect
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

from relay87.core.bus import Bus
from relay87.core.signals import Flag
from relay87.core.stage import Part, Signals, Stage, Words
from relay87_host.errors import InputError

Kind = Any
"""``int``, a class of part, or a list of some kind. All but ``int`` are links on the board."""


class Untranslatable(InputError):
    def __init__(self, file: str, node: ast.AST, why: str) -> None:
        said = ast.unparse(node).partition("\n")[0]
        super().__init__(f"{file}:{getattr(node, 'lineno', 1)}: `{said}`: {why}")


def is_part(kind: object) -> bool:
    return inspect.isclass(kind) and issubclass(kind, Part)


def _is_shared(kind: Kind) -> bool:
    return is_part(kind) and issubclass(kind, Signals | Flag)


def member_of(kind: Kind) -> Kind:
    """What a list holds, or None for any other kind."""
    return kind.__args__[0] if getattr(kind, "__origin__", None) is list else None


def list_of(kind: Kind) -> Kind:
    return list[kind]


@cache
def _functions(file: str) -> dict[int, ast.FunctionDef]:
    nodes = ast.walk(ast.parse(Path(file).read_text(encoding="utf-8")))
    functions = [node for node in nodes if isinstance(node, ast.FunctionDef)]
    return {min([f.lineno, *(d.lineno for d in f.decorator_list)]): f for f in functions}


def definition(function: Callable[..., Any]) -> ast.FunctionDef:
    return _functions(function.__code__.co_filename)[function.__code__.co_firstlineno]


@cache
def slots(part: type) -> dict[str, Kind]:
    if issubclass(part, Signals):
        return dict.fromkeys(part.__annotations__, int)
    return _Constructor(vars(part)["__init__"]).attributes if "__init__" in vars(part) else {}


class _Constructor:
    """Reads the kind of each attribute from what ``__init__`` assigns to it."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._globals = vars(builtins) | {"Bus": Bus, "Block": Words} | function.__globals__
        self._file = function.__code__.co_filename
        self._names = {name: self._known(hint) for name, hint in function.__annotations__.items()}
        self.attributes: dict[str, Kind] = {}
        nodes = [n for n in ast.walk(definition(function)) if isinstance(n, ast.stmt)]
        for node in sorted(nodes, key=lambda node: node.lineno):
            if isinstance(node, ast.AnnAssign):
                self._note(node.target, self._known(ast.unparse(node.annotation)))
            elif isinstance(node, ast.Assign):
                for target in node.targets:
                    self._note(target, self._kind(node.value))

    def _note(self, target: ast.expr, kind: Kind) -> None:
        match target:
            case ast.Name(name):
                self._names[name] = kind
            case ast.Attribute(ast.Name("self"), name):
                self.attributes[name] = _same([self.attributes.get(name, kind), kind])
            case ast.Attribute(owner) if _is_shared(self._kind(owner)):
                raise Untranslatable(self._file, target, "a shared signal is set only in a step")
            case ast.Tuple(targets):
                for each in targets:
                    self._note(each, int)

    def _kind(self, node: ast.expr) -> Kind:
        match node:
            case ast.Name(name):
                return self._names.get(name, int)
            case ast.Attribute(ast.Name("self"), name):
                return self.attributes.get(name, int)
            case ast.Attribute(owner, name) if self._kind(owner) is Bus:
                return slots(Bus).get(name, int)
            case ast.List([_, *_] as members):
                return list_of(_same([self._kind(member) for member in members]))
            case ast.ListComp(member):
                return list_of(self._kind(member))
            case ast.BinOp(left):
                return self._kind(left)
            case ast.IfExp(_, first, second):
                return _same([self._kind(first), self._kind(second)])
            case ast.Call(ast.Attribute(_, "share"), [ast.Name(name), *_]):
                return self._globals[name]
            case ast.Call(ast.Attribute(owner, name)) if self._kind(owner) is Bus:
                return self._returned(getattr(Bus, name, None))
            case ast.Call(ast.Name(name)):
                return self._returned(self._globals.get(name))
        return int

    def _returned(self, called: object) -> Kind:
        hint = getattr(called, "__annotations__", {}).get("return")
        return called if is_part(called) else self._known(hint)

    def _known(self, hint: object) -> Kind:
        if isinstance(hint, str):
            try:
                hint = eval(hint, self._globals)
            except NameError:  # it is imported for the type checker alone
                return int
        if member_of(hint):
            return list_of(self._known(member_of(hint)))
        return hint if hint is Bus or is_part(hint) else int


def _same(kinds: list[Kind]) -> Kind:
    """Of mixed kinds nothing is known, so a step can do nothing with them."""
    return kinds[0] if all(kind == kinds[0] for kind in kinds) else Stage
