"""A lowered step as viper, arranged for the way that viper makes code.

Viper optimises nothing. Compiled ahead of time, it keeps its first two locals in registers and the
rest on the stack, and it is quickest when the left side of an operator is the longer one.
"""

import ast
from collections import defaultdict
from collections.abc import Iterator
from math import fsum
from typing import Any, cast

from relay87_host.translator.layout import Untranslatable
from relay87_host.translator.lowering import Lowering

_Live = dict[ast.stmt, set[str]]

_REGISTERS = ("r4", "r5")
_TURNS = 4  # of a loop, as a guess
_COMMUTING = (ast.Add, ast.Mult, ast.BitAnd, ast.BitOr, ast.BitXor)
_MIRRORED = {ast.Lt: ast.Gt, ast.Gt: ast.Lt, ast.LtE: ast.GtE, ast.GtE: ast.LtE}


def _names(node: ast.AST) -> list[ast.Name]:
    """The variables in it. The names of slots begin with an underscore."""
    return [n for n in ast.walk(node) if isinstance(n, ast.Name) and n.id[0] != "_"]


def _written(node: ast.stmt) -> str | None:
    target = node.targets[0] if isinstance(node, ast.Assign) else None
    return target.id if isinstance(target, ast.Name) else None


def _read(node: ast.stmt) -> list[ast.Name]:
    """By the statement itself, and not by those inside it."""
    if isinstance(node, ast.If | ast.While):
        return _names(node.test)
    return _names(node.value if isinstance(node, ast.Assign) and _written(node) else node)


def _walk(body: list[ast.stmt], weight: float = 1) -> Iterator[tuple[ast.stmt, float]]:
    """Each statement, with a guess of how often it runs."""
    for node in body:
        turns = _TURNS if isinstance(node, ast.While) else 1
        yield node, weight * turns
        if isinstance(node, ast.If | ast.While):
            yield from _walk(node.body + node.orelse, weight * (turns if turns > 1 else 0.6))


def _needed(body: list[ast.stmt], live: set[str], after: _Live) -> set[str]:
    """The variables whose values the body needs. Notes those still needed ``after`` each line."""
    for node in reversed(body):
        read = {name.id for name in _read(node)}
        if isinstance(node, ast.If):
            live = _needed(node.body, live, after) | _needed(node.orelse, live, after)
        elif isinstance(node, ast.While):
            live = live | _needed(node.body, live | read, after)
            _needed(node.body, live | read, after)
        after[node] = live
        live = live - {_written(node)} | read
    return live


def _substitute(body: list[ast.stmt], after: _Live) -> None:
    """A value that is used once, and soon, needs no variable: so naming a condition is free."""
    for n, node in reversed(list(enumerate(body))):
        if isinstance(node, ast.If | ast.While):
            _substitute(node.body, after)
            _substitute(node.orelse, after)
        name = _written(node)
        if name and (name not in after[node] or _sink(name, node, body[n + 1 :], after)):
            del body[n]


def _sink(name: str, assignment: Any, rest: list[ast.stmt], after: _Live) -> bool:
    value = assignment.value
    sources = {source.id for source in _names(value)}
    for n, node in enumerate(rest):
        uses = [use for use in _read(node) if use.id == name]
        last = name not in after[node] or _written(node) == name
        if len(uses) == 1 and last and not isinstance(node, ast.While):
            _Replace({uses[0]: value}).visit(node)
            for passed in rest[:n]:
                after[passed] = after[passed] | sources
            return True
        if uses or _written(node) in (None, *sources):
            break
    return False


class _Replace(ast.NodeTransformer):
    def __init__(self, new: dict[ast.Name, ast.expr]) -> None:
        self._new = new

    def visit_Name(self, node: ast.Name) -> ast.expr:
        return self._new.get(node, node)


def _allocate(body: list[ast.stmt], after: _Live) -> dict[str, str]:
    """A new name for each variable. Those that are never needed at once may share a register."""
    clashes: defaultdict[str, set[str]] = defaultdict(set)
    uses: defaultdict[str, float] = defaultdict(float)
    copies = []
    for node, weight in _walk(body):
        for use in _read(node):
            uses[use.id] += weight
        if isinstance(node, ast.Assign) and (name := _written(node)):
            uses[name] += weight
            source = node.value.id if isinstance(node.value, ast.Name) else name
            copies.append((source, name))
            for other in after[node] - {name, source}:
                clashes[name].add(other)
                clashes[other].add(name)
    groups = {name: frozenset([name]) for name in ["self", *uses]}
    for source, name in copies:
        if not any(clashes[member] & groups[name] for member in groups[source]):
            joined = groups[source] | groups[name]
            groups |= dict.fromkeys(joined, joined)
    worth = {group: sum(uses[name] for name in sorted(group)) for group in groups.values()}
    rivals = {g: {groups[other] for name in g for other in clashes[name]} for g in worth}
    cost = {group: 1 + fsum(worth[rival] for rival in rivals[group]) for group in worth}
    homes: dict[frozenset[str], str] = {}
    # First those that gain the most for what they keep out of a register.
    for group in sorted(worth, key=lambda group: -(worth[group] ** 2) / cost[group]):
        taken = set(map(homes.get, rivals[group]))
        homes[group] = next((name for name in _REGISTERS if name not in taken), min(group))
    return {name: homes[group] for name, group in groups.items()}


def _depth(node: ast.expr) -> int:
    return len(list(ast.walk(node))) if isinstance(node, ast.BinOp) else 0


class _Viper:
    """Every local is an int: a link is cast where it is followed, which costs nothing."""

    def __init__(self, homes: dict[str, str]) -> None:
        self._homes = homes

    def statements(self, body: list[ast.stmt]) -> list[ast.stmt]:
        lines: list[ast.stmt] = []
        for node in body:
            if isinstance(node, ast.Assign):
                target, value = self._value(node.targets[0]), self._value(node.value)
                if ast.dump(target) != ast.dump(value):
                    lines.append(ast.Assign([target], value, lineno=0))
            elif isinstance(node, ast.If | ast.While):
                test, yes, no = (
                    self._test(node.test),
                    *map(self.statements, (node.body, node.orelse)),
                )
                if no and not yes:
                    test, yes, no = ast.UnaryOp(ast.Not(), test), no, yes
                lines.append(type(node)(test, yes or [ast.Pass()], no))
        return lines

    def _test(self, node: ast.expr) -> ast.expr:
        match node:
            case ast.BoolOp(logic, operands):
                return ast.BoolOp(logic, [self._test(operand) for operand in operands])
            case ast.UnaryOp(ast.Not(), operand) | ast.Compare(
                operand, [ast.Eq()], [ast.Constant(0)]
            ):
                return ast.UnaryOp(ast.Not(), self._test(operand))
            case ast.Compare(operand, [ast.NotEq()], [ast.Constant(0)]):
                return self._test(operand)
            case ast.Compare():
                return self._comparison(node)
        return self._value(node)

    def _comparison(self, node: ast.Compare) -> ast.expr:
        left, operator, right = node.left, node.ops[0], node.comparators[0]
        if _depth(right) > _depth(left):
            left, operator, right = right, _MIRRORED.get(type(operator), type(operator))(), left
        return ast.Compare(self._value(left), [operator], [self._value(right)])

    def _value(self, node: ast.expr) -> ast.expr:
        match node:
            case ast.Name(name):
                return ast.Name(self._homes.get(name, name))
            case ast.Subscript(block, slot):
                return ast.Subscript(_cast("ptr32", self._value(block)), self._value(slot))
            case ast.BinOp(
                left, ast.Add() | ast.Sub() | ast.RShift() | ast.LShift(), ast.Constant(0)
            ):
                return self._value(left)
            case ast.BinOp(left, operator, right):
                if isinstance(operator, _COMMUTING) and _depth(right) > _depth(left):
                    left, right = right, left
                return ast.BinOp(self._value(left), operator, self._value(right))
            case ast.UnaryOp(ast.Not(), operand):
                return self._value(ast.Compare(operand, [ast.Eq()], [ast.Constant(0)]))
            case ast.UnaryOp(operator, operand):
                return ast.UnaryOp(operator, self._value(operand))
            case ast.BoolOp(logic, operands):
                return ast.BoolOp(logic, [self._value(operand) for operand in operands])
            case ast.Compare():
                return _cast("int", self._comparison(node))
        return node


def _cast(name: str, value: ast.expr) -> ast.expr:
    return ast.Call(ast.Name(name), [value], [])


def viper(stages: list[Lowering]) -> ast.stmt:
    """The function ``step``. It takes the address of a stage's block, or of links to several."""
    function: Any = ast.parse("@micropython.viper\ndef step(r4: int) -> object: r5: int").body[0]
    if len(stages) == 1:
        function.body += _body(stages[0], "r4")
    else:
        function.body += ast.parse("stages = r4").body
        for n, stage in enumerate(stages):
            function.body += _body(stage, f"stages[{n}]")
    return cast(ast.stmt, function)


def _body(lowered: Lowering, block: str) -> list[ast.stmt]:
    # Through text, so that no node stands in two places.
    body = ast.parse(ast.unparse(ast.Module(_filled(lowered.body), []))).body
    after: _Live = {}
    for name in sorted(_needed(body, set(), after) - {"self"}):
        raise Untranslatable(*lowered.origins[name], "this may be read before it has a value")
    _substitute(body, after)
    _needed(body, set(), after)
    return _Viper(_allocate(body, after)).statements(ast.parse(f"self = {block}").body + body)


def _filled(body: list[ast.stmt]) -> list[ast.stmt]:
    for node, _ in _walk(body):
        if isinstance(node, ast.If | ast.While) and not node.body:
            node.body = [ast.Pass()]
    return body
