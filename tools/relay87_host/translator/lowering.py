"""A step and all that it calls, as one function of integers and blocks.

What comes out has only assignments, ``if`` and ``while``, and no expression with a side effect.
``block[slot]`` stands for a word of memory. A link is an integer like any other.
"""

import ast
import builtins
import inspect
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import reduce
from typing import Any, NoReturn

from relay87.core import units
from relay87_host.translator.layout import (
    Kind,
    Untranslatable,
    definition,
    is_part,
    member_of,
    slots,
)

_OPERATORS = (ast.Add, ast.Sub, ast.Mult, ast.FloorDiv, ast.Mod, ast.LShift, ast.RShift)
_BITWISE = (ast.BitAnd, ast.BitOr, ast.BitXor)
_COMPARISONS = (ast.Lt, ast.LtE, ast.Gt, ast.GtE, ast.Eq, ast.NotEq)
_LITERALS = range(-(1 << 30), 1 << 30)  # viper makes an object of any other
_FINEST_FRACTION = 1 << 16


def _abs(x: int) -> int:
    return ((x >> 31) | 1) * x


def _min(least: int, other: int) -> int:
    if other < least:
        least = other
    return least


def _max(most: int, other: int) -> int:
    if other > most:
        most = other
    return most


@dataclass(frozen=True)
class Value:
    code: ast.expr
    kind: Kind = int

    @property
    def known(self) -> bool:
        return isinstance(self.code, ast.Constant)

    @property
    def constant(self) -> Any:
        return self.code.value if isinstance(self.code, ast.Constant) else None


@dataclass
class _Call:
    """A function that is being inlined."""

    function: Callable[..., Any]
    assigned: set[str]
    names: dict[str, Value] = field(default_factory=dict)
    result: Value | None = None


def _constant(value: Any) -> Value:
    whole = isinstance(value, int)
    return Value(ast.Constant(int(value) if whole else value), int if whole else object)


def _fold(code: ast.expr, *operands: Value) -> Value:
    if all(operand.known for operand in operands):
        return _constant(eval(compile(ast.fix_missing_locations(ast.Expression(code)), "", "eval")))
    return Value(code)


def _ends_in_returns(body: list[ast.stmt]) -> list[ast.stmt]:
    """The same statements, with what follows an early return moved into the other branch."""
    for n, node in enumerate(body):
        if isinstance(node, ast.Return):
            return body[: n + 1]
        if isinstance(node, ast.If) and any(isinstance(x, ast.Return) for x in ast.walk(node)):
            branches = [_ends_in_returns(b + body[n + 1 :]) for b in (node.body, node.orelse)]
            return [*body[:n], ast.copy_location(ast.If(node.test, *branches), node)]
    return body


def _always_returns(body: list[ast.stmt]) -> bool:
    if body and isinstance(body[-1], ast.If):
        return _always_returns(body[-1].body) and _always_returns(body[-1].orelse)
    return bool(body) and isinstance(body[-1], ast.Return) and body[-1].value is not None


class Lowering:
    def __init__(self, stage: Any, labels: dict[str, int]) -> None:
        """``labels`` gathers the names by which the body calls the slots."""
        self.body: list[ast.stmt] = []
        self._labels = labels
        self.origins: dict[str, tuple[str, ast.AST]] = {}
        """Where each variable is first met."""
        self._calls: list[_Call] = []
        self._inline(stage.step, [Value(ast.Name("self"), stage)], definition(stage.step))

    def _refuse(self, node: ast.AST, why: str) -> NoReturn:
        raise Untranslatable(self._calls[-1].function.__code__.co_filename, node, why)

    def _variable(self, name: str, kind: Kind, node: ast.AST) -> Value:
        name = f"{name.lstrip('_')}_{len(self.origins)}"
        self.origins[name] = self._calls[-1].function.__code__.co_filename, node
        return Value(ast.Name(name), kind)

    def _store(self, target: Value, value: Value) -> None:
        self.body.append(ast.Assign([target.code], value.code, lineno=0))

    def _copy(self, value: Value, node: ast.AST, name: str = "t") -> Value:
        variable = self._variable(name, self._checked(value, node).kind, node)
        self._store(variable, value)
        return variable

    def _held(self, value: Value, node: ast.AST, name: str = "t") -> Value:
        """As it stands now, whatever is assigned later."""
        return value if value.known else self._copy(value, node, name)

    def _aside(self, lower: Callable[..., Any], *arguments: Any) -> tuple[list[ast.stmt], Any]:
        """The statements that ``lower`` makes, kept out of the body, and what it returns."""
        outer, self.body = self.body, []
        result = lower(*arguments)
        inner, self.body = self.body, outer
        return inner, result

    # Statements

    def _statements(self, body: list[ast.stmt]) -> None:
        for node in body:
            self._statement(node)

    def _statement(self, node: ast.stmt) -> None:
        match node:
            case ast.Pass() | ast.Expr(ast.Constant()) | ast.Return(None):
                pass
            case ast.Expr(ast.Call() as called):
                self._call(called)
            case ast.Assign([ast.Tuple(targets)], ast.Tuple(values)) if len(targets) == len(values):
                copies = [self._held(self._storable(value), node) for value in values]
                for target, copy in zip(targets, copies, strict=True):
                    self._assign(target, copy)
            case ast.Assign([target], value) | ast.AnnAssign(target, _, ast.expr() as value):
                self._assign(target, self._storable(value))
            case ast.Assign(targets, value):
                copy = self._held(self._storable(value), node)
                for target in targets:
                    self._assign(target, copy)
            case ast.AugAssign(target, operator, value):
                whole = ast.copy_location(ast.BinOp(target, operator, value), node)
                self._assign(target, self._number(whole))
            case ast.If(test, body, orelse):
                self._branch(self._number(test), self._statements, body, orelse)
            case ast.While(test, body, []):
                before, condition = self._aside(self._number, test)
                self.body += before
                self._repeat(condition, body, before)
            case ast.For(ast.Name(name), over, body, []):
                self._for(name, over, body)
            case ast.Return(ast.expr() as value):
                call, returned = self._calls[-1], self._storable(value)
                call.result = call.result or self._variable("result", returned.kind, node)
                self._store(self._alike(call.result, returned, node), returned)
            case _:
                self._refuse(node, "a step has only assignments, if, for, while, calls and return")

    def _assign(self, node: ast.expr, value: Value) -> None:
        names = self._calls[-1].names
        if isinstance(node, ast.Name) and node.id not in names:
            names[node.id] = self._variable(node.id, value.kind, node)
        before, target = self._aside(self._value, node)
        if before or target.known or (target.kind is not int and not isinstance(node, ast.Name)):
            self._refuse(node, "assign only to a variable, or to a number at a plain place")
        self._store(self._alike(target, value, node), value)

    def _alike(self, target: Value, value: Value, node: ast.AST) -> Value:
        if target.kind != value.kind:
            self._refuse(node, "this holds things of two kinds; use two names")
        return target

    def _branch(self, test: Value, lower: Callable[[Any], Any], yes: Any, no: Any) -> None:
        if test.known:
            lower(yes if test.constant else no)
        else:
            self.body.append(
                ast.If(test.code, self._aside(lower, yes)[0], self._aside(lower, no)[0])
            )

    def _repeat(self, test: Value, body: list[ast.stmt], then: list[ast.stmt]) -> None:
        self.body.append(ast.While(test.code, self._aside(self._loop_body, body)[0] + then, []))

    def _loop_body(self, body: list[ast.stmt]) -> None:
        for node in ast.walk(ast.Module(body, [])):
            if isinstance(node, ast.Return):
                self._refuse(node, "a loop must run to its end")
        self._statements(body)

    def _for(self, name: str, over: ast.expr, body: list[ast.stmt]) -> None:
        call = self._calls[-1]
        if name in call.names or name in _assigned(body):
            self._refuse(over, f"`{name}` is in use; give the loop a name of its own")
        match over:
            case ast.Call(ast.Name("range"), [_] | [_, _] as limits, []):
                *start, stop = self._numbers(limits)
                stop = self._held(stop, over, "stop")
                n = call.names[name] = self._copy(start[0] if start else _constant(0), over, name)
                more = Value(ast.Compare(n.code, [ast.Lt()], [stop.code]))
                self._repeat(more, body, [_count(n)])
            case _:
                self._for_each(name, self._value(over), over, body)
        call.names.pop(name, None)

    def _for_each(self, name: str, over: Value, node: ast.expr, body: list[ast.stmt]) -> None:
        names, kind = self._calls[-1].names, member_of(over.kind)
        if isinstance(over.constant, tuple):
            for item in over.constant:
                names[name] = _constant(item)
                self._loop_body(body)
            return
        if kind in (None, int):
            self._refuse(node, "loop over a range, a constant tuple, or a list of parts or signals")
        first = Value(ast.Subscript(over.code, ast.Constant(0)), kind)
        item = names[name] = self._copy(first, node, name)
        if is_part(kind):  # its last word links to the next
            then, following = [], self._slot(item, "next", len(slots(kind)))
        else:
            members, n = self._copy(over, node), self._copy(_constant(0), node)
            then, following = [_count(n)], ast.Subscript(members.code, n.code)
        self._repeat(item, body, [*then, ast.Assign([item.code], following, lineno=0)])

    # Expressions

    def _storable(self, node: ast.expr) -> Value:
        return self._checked(self._value(node), node)

    def _checked(self, value: Value, node: ast.AST) -> Value:
        if value.kind is object or (value.known and value.constant not in _LITERALS):
            self._refuse(node, "a step has only whole numbers, and constants within 2^30")
        return value

    def _number(self, node: ast.expr) -> Value:
        return self._numbers([node])[0]

    def _numbers(self, nodes: Sequence[ast.expr]) -> list[Value]:
        return list(map(self._as_number, self._values(nodes), nodes))

    def _as_number(self, value: Value, node: ast.expr) -> Value:
        if self._checked(value, node).kind is not int:
            self._refuse(node, "this is not a number")
        return value

    def _values(self, nodes: Sequence[ast.expr]) -> list[Value]:
        """From left to right: what is read before a helper writes to memory is read first."""
        values: list[Value] = []
        for node in nodes:
            before, value = self._aside(self._value, node)
            stores = [n for n in ast.walk(ast.Module(before, [])) if isinstance(n, ast.Assign)]
            if any(isinstance(store.targets[0], ast.Subscript) for store in stores):
                values = [self._held(earlier, node) for earlier in values]
            self.body += before
            values.append(value)
        return values

    def _value(self, node: ast.expr) -> Value:
        match node:
            case ast.Constant(constant):
                return _constant(constant)
            case ast.Name(name):
                return self._name(name, node)
            case ast.Tuple(items) if all(value.known for value in self._values(items)):
                return _constant(tuple(value.constant for value in self._values(items)))
            case ast.Attribute(owner, name):
                return self._attribute(self._value(owner), name, node)
            case ast.Subscript(owner, index):
                return self._item(node, *self._values([owner, index]))
            case ast.BinOp(left, _, right):
                return self._arithmetic(node, *self._values([left, right]))
            case ast.UnaryOp(operator, operand):
                value = self._value(operand)
                value = value if isinstance(value.constant, float) else self._as_number(value, node)
                return _fold(ast.UnaryOp(operator, value.code), value)
            case ast.Compare(left, [operator], [right]) if isinstance(operator, _COMPARISONS):
                a, b = self._numbers([left, right])
                return _fold(ast.Compare(a.code, [operator], [b.code]), a, b)
            case ast.Compare(left, [first, second], [middle, right]):
                before, _ = self._aside(self._value, middle)
                if before:
                    self._refuse(middle, "give this a name before comparing it twice")
                pairs = [
                    ast.Compare(left, [first], [middle]),
                    ast.Compare(middle, [second], [right]),
                ]
                return self._logic(ast.And(), *(ast.copy_location(pair, node) for pair in pairs))
            case ast.BoolOp(logic, operands):
                return self._logic(logic, *operands)
            case ast.IfExp(test, yes, no):
                result = self._variable("t", int, node)
                choose = lambda branch: self._store(result, self._number(branch))  # noqa: E731
                self._branch(self._number(test), choose, yes, no)
                return result
            case ast.Call():
                return self._call(node) or self._refuse(node, "this does not always return a value")
        self._refuse(node, "a step has only integer arithmetic, comparisons, logic and calls")

    def _name(self, name: str, node: ast.expr) -> Value:
        call = self._calls[-1]
        if name in call.names:
            return call.names[name]
        for scope in (call.function.__globals__, vars(builtins)):
            if name in scope and name not in call.function.__code__.co_varnames:
                return _constant(scope[name])
        self._refuse(node, "this has no value here")

    def _slot(self, part: Value, name: str, slot: int) -> ast.expr:
        label = f"_{part.kind.__name__.lstrip('_')}_{name}"
        while self._labels.setdefault(label, slot) != slot:  # two classes of one name
            label += "_"
        return ast.Subscript(part.code, ast.Name(label))

    def _attribute(self, owner: Value, name: str, node: ast.expr) -> Value:
        if inspect.ismodule(owner.constant) and hasattr(owner.constant, name):
            return _constant(getattr(owner.constant, name))
        if not is_part(owner.kind):
            self._refuse(node, "only a part has attributes; annotate it in __init__")
        kinds = slots(owner.kind)
        if name not in kinds:
            self._refuse(node, f"{owner.kind.__name__} has no `{name}`; it has {', '.join(kinds)}")
        return Value(self._slot(owner, name, list(kinds).index(name)), kinds[name])

    def _item(self, node: ast.Subscript, owner: Value, index: Value) -> Value:
        if isinstance(owner.constant, tuple) and index.constant in range(len(owner.constant)):
            return _constant(owner.constant[index.constant])
        if not member_of(owner.kind):
            self._refuse(node, "only a list has items; annotate it in __init__")
        if (self._as_number(index, node.slice).constant or 0) < 0:
            self._refuse(node, "an index counts from the start")
        return Value(ast.Subscript(owner.code, index.code), member_of(owner.kind))

    def _arithmetic(self, node: ast.BinOp, a: Value, b: Value) -> Value:
        operator, right = node.op, b.code
        if not all(isinstance(value.constant, int | float) for value in (a, b)):
            self._as_number(a, node.left), self._as_number(b, node.right)
            if not isinstance(operator, _OPERATORS + _BITWISE):
                self._refuse(node, "there are no floats in a step; use // or times()")
            power_of_two = b.known and b.constant > 0 and b.constant.bit_count() == 1
            if power_of_two and isinstance(operator, ast.FloorDiv):
                operator, right = ast.RShift(), ast.Constant(b.constant.bit_length() - 1)
            elif power_of_two and isinstance(operator, ast.Mod):
                operator, right = ast.BitAnd(), ast.Constant(b.constant - 1)
        return _fold(ast.BinOp(a.code, operator, right), a, b)

    def _logic(self, logic: ast.boolop, first: ast.expr, *rest: ast.expr) -> Value:
        left = self._number(first)
        for node in rest:
            before, right = self._aside(self._number, node)
            if before:  # which must run only if the left side does not decide
                left = self._copy(left, node)
                before.append(ast.Assign([left.code], right.code, lineno=0))
                yes, no = ([], before) if isinstance(logic, ast.Or) else (before, [])
                self.body.append(ast.If(left.code, yes, no))
            else:
                left = _fold(ast.BoolOp(logic, [left.code, right.code]), left, right)
        return left

    # Calls

    def _call(self, node: ast.Call) -> Value | None:
        nodes = [*node.args, *(keyword.value for keyword in node.keywords)]
        if isinstance(node.func, ast.Attribute):
            owner = self._aside(self._value, node.func.value)[1]
            if is_part(owner.kind) and (method := vars(owner.kind).get(node.func.attr)):
                return self._inline(method, self._values([node.func.value, *nodes]), node)
        function = self._value(node.func).constant
        if getattr(function, "inlined", False):
            return self._inline(function, self._values(nodes), node)
        if node.keywords:
            self._refuse(node, "only a method or an @inline function takes keywords")
        if function in (min, max) and len(nodes) > 1:
            pick = _min if function is min else _max
            return reduce(lambda a, b: self._inline(pick, [a, b], node) or a, self._numbers(nodes))
        if function is abs and len(nodes) == 1:
            return self._inline(_abs, self._numbers(nodes), node)
        if function is int and len(nodes) == 1:
            return self._number(nodes[0])
        values = self._values(nodes)
        if is_unit(function) and all(value.known for value in values):
            return _constant(function(*(value.constant for value in values)))
        if function is units.times and len(nodes) == 2:
            return self._times(node, *values)
        self._refuse(node, "call only abs, min, max, int, a unit, a part's method or @inline")

    def _times(self, node: ast.Call, x: Value, fraction: Value) -> Value:
        if not isinstance(fraction.constant, int | float):
            self._refuse(node, "the fraction must be a constant")
        above, below = fraction.constant.as_integer_ratio()
        if below > _FINEST_FRACTION:
            self._refuse(node, "write the fraction over a power of two, such as 5 / 32")
        code = self._as_number(x, node.args[0]).code
        code = code if above == 1 else ast.BinOp(code, ast.Mult(), ast.Constant(above))
        return Value(ast.BinOp(code, ast.RShift(), ast.Constant(below.bit_length() - 1)))

    def _inline(self, function: Any, values: list[Value], node: ast.AST) -> Value | None:
        if any(call.function is function for call in self._calls):
            self._refuse(node, "a function may not call itself")
        keywords: list[Any] = [keyword.arg for keyword in getattr(node, "keywords", [])]
        split = len(values) - len(keywords)
        try:
            named = dict(zip(keywords, values[split:], strict=True))
            bound = inspect.signature(function).bind(*values[:split], **named)
        except TypeError as error:
            self._calls = self._calls or [_Call(function, set())]
            self._refuse(node, str(error))
        bound.apply_defaults()
        body = _ends_in_returns(definition(function).body)
        call = _Call(function, _assigned(body))
        self._calls.append(call)
        for name, given in bound.arguments.items():
            value = given if isinstance(given, Value) else _constant(given)
            plain = isinstance(value.code, ast.Name | ast.Constant) and name not in call.assigned
            call.names[name] = value if plain else self._copy(value, node, name)
        self._statements(body)
        self._calls.pop()
        return call.result if _always_returns(body) else None


def is_unit(function: object) -> bool:
    return inspect.isfunction(function) and function.__module__ == units.__name__


def _assigned(body: list[ast.stmt]) -> set[str]:
    names = [node for node in ast.walk(ast.Module(body, [])) if isinstance(node, ast.Name)]
    return {name.id for name in names if isinstance(name.ctx, ast.Store)}


def _count(n: Value) -> ast.stmt:
    return ast.Assign([n.code], ast.BinOp(n.code, ast.Add(), ast.Constant(1)), lineno=0)
