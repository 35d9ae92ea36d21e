"""A translated step does what its Python does, and all else is refused with its place."""

import random
import textwrap
from types import ModuleType

import pytest

import as_on_board
from relay87_host.deploy.build import cross_compile
from relay87_host.deploy.names import numbered
from relay87_host.paths import DEVICE_PACKAGE
from relay87_host.translator import Untranslatable, translate

FILE = """
from relay87.core import bits
from relay87.core.logic import DropoutTimer, PickupTimer, above, limited
from relay87.core.stage import Part, Stage, inline
from relay87.core.units import PHASES, cycles, sample, times

_LIMIT = sample(0.01)


@inline
def sign(x, dead=2):
    if x > dead:
        if x > 50:
            return 2
        x = 1
    elif x < -dead:
        return -1
    return x


@inline
def forever(x):
    return forever(x)


def unmarked(x):
    return x


class Counter(Part):
    def __init__(self, start):
        self.count = start

    def bump(self):
        self.count += 1
        return self.count % 3


class Example(Stage):
    def __init__(self, words: list[int]):
        self.words = words
        self.rows = [[1, 2], [3, 4]]
        self.counter = Counter(0)
        self.counters = [Counter(n) for n in range(3)]
        self.none = [Counter(n) for n in range(0)]
        self.pickup = PickupTimer(2)
        self.dropout = DropoutTimer(cycles(0.1))
        self.kept = 0

    def step(self):
        a, b, c = self.words[0], self.words[1], self.words[2]
        y = 0
{body}
        self.words[3] = y
"""
FIRST_LINE = FILE[: FILE.index("{body}")].count("\n") + 1


@pytest.fixture
def written(tmp_path):
    def write(body):
        path = tmp_path / f"example{len(list(tmp_path.iterdir()))}.py"
        path.write_text(FILE.format(body=textwrap.indent(body, " " * 8)), encoding="utf-8")
        return path

    return write


def agree(path):
    plain, translated = {}, as_on_board.run_file(path, ModuleType("example"))
    exec(path.read_text(encoding="utf-8"), plain)
    memory = as_on_board.load("relay87.core.packing").Packing()
    here, there = [0] * 4, memory.zeros(4)
    stage, block = plain["Example"](here), memory.link(translated.Example(there))
    rng, seen = random.Random(0), set()
    for _ in range(100):
        here[:3] = there[:3] = [rng.choice((0, 1, rng.randrange(-99, 99))) for _ in range(3)]
        stage.step()
        translated.Example.step(block)
        assert there == here, path.read_text(encoding="utf-8").partition("y = 0")[2]
        seen.add(here[3])
    return seen


BODIES = [
    "y = abs(a) + min(a, b, c) * max(b, -c) + limited(a, _LIMIT) + bits.ALARM",
    "y = a // 4 + a % 8 + b // 3 + b % 5 + times(c, 5 / 32) + times(c, 1 / 4) + (~a ^ -b)",
    "y = (a and b) + (a or c) + (not b) + (a < b <= c) + int(a != 0) + (b if a == 0 else c)",
    "y = sign(a) + 3 * sign(b, dead=30) + above(c, 40, a, 3 / 4)",
    "y = self.counter.count + self.counter.bump() * self.counter.count",
    "y = (a and self.counter.bump()) + (b or self.counter.bump()) + self.counter.count",
    "y = self.counter.bump() if a else self.counter.count",
    "while self.counter.bump():\n    y += a\n    a = b",
    "a, b = b, a\ny = self.kept = a - b + self.kept % 9",
    "old = self.kept\nself.kept = a\ny = old - self.kept",
    "for n in PHASES:\n    y += self.words[n] << n\nfor n in range(1, a % 4):\n    y *= n",
    "for each in self.counters:\n    y += each.bump() * a\nfor each in self.none:\n    y = 0",
    "for row in self.rows:\n    row[a & 1] += 1\n    y += row[0]\ny += self.counters[b & 1].bump()",
    "y = self.pickup.run(a > 0) + 2 * self.dropout.run(b > 30)",
    "if a > 0:\n    self.words[3] = b\n    if b:\n        return\ny = c",
]


@pytest.mark.parametrize("body", BODIES)
def test_the_viper_does_what_the_python_does(written, body):
    path = written(body)
    assert len(agree(path)) > 2
    assert cross_compile(path, "armv6m")


def test_random_steps_survive_the_sharing_of_registers(written):
    rng, names = random.Random(1), ["a", "b", "c", "y", "self.kept", "self.counter.count"]

    def value(depth):
        if depth == 0:
            return rng.choice([*names, "3", "self.counter.bump()"])
        forms = ["({} + {})", "({} - {})", "max({}, {})", "({} < {})", "({} and {})", "({} or {})"]
        form = rng.choice([*forms, "sign({})", "{}", "{}", "({} if {} else {})"])
        return form.format(*(value(depth - 1) for _ in range(3)))

    def block(depth):
        lines = []
        for _ in range(rng.randrange(1, 5)):
            heads = [f"if {value(1)}:", f"for n{depth} in range(2):", "", "", ""]
            if head := depth and rng.choice(heads):
                lines += [head, textwrap.indent(block(depth - 1), "    ")]
            else:
                lines.append(f"{rng.choice(names)} = {value(rng.randrange(3))}")
        return "\n".join(lines)

    for _ in range(40):
        agree(written(block(2) + "\ny += a - c\nself.kept %= 64\nself.counter.count %= 64"))


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("y = a / 2", "no floats"),
        ("y = a * 0.5", "whole numbers"),
        ("y = a + (1 << 30)", "within 2^30"),
        ("y = times(a, 0.16)", "power of two"),
        ("y = times(a, b)", "must be a constant"),
        ("y = sample(a)", "call only"),
        ("y = unmarked(a)", "call only"),
        ("y = len(self.words)", "call only"),
        ("y = sign(a, b, c)", "too many"),
        ("y = self.kep", "Example has no `kep`"),
        ("self.counter.cuont = 1", "Counter has no `cuont`"),
        ("self.counter = self.counters[0]", "assign only"),
        ("y = self.kept[0]", "only a list"),
        ("y = self.words[-1]", "from the start"),
        ("y = self.words + 1", "not a number"),
        ("y = self.words", "two kinds"),
        ("y = [a, b]", "only integer arithmetic"),
        ("y = a in PHASES", "only integer arithmetic"),
        ("y = 'a'", "whole numbers"),
        ("y = z", "no value"),
        ("if a: z = 1\ny = z", "before it has a value"),
        ("for x in self.words: y += x", "loop over"),
        ("for n in range(3): break", "only assignments"),
        ("for n in range(3): return", "run to its end"),
        ("for a in range(3): pass", "name of its own"),
        ("assert a", "only assignments"),
        ("y = (", "never closed"),
    ],
)
def test_anything_else_is_refused_with_its_file_and_line(written, line, said):
    path = written(line)
    with pytest.raises(Untranslatable) as refusal:
        translate(path)
    assert str(refusal.value).startswith(f"{path}:{FIRST_LINE}: ") and said in str(refusal.value)


@pytest.mark.parametrize(
    ("source", "said"),
    [
        ("class Mine(PickupTimer): pass", "derive it"),
        ("class Mine(Part): limit = 3", "only plain methods"),
        ("class Mine(Signals): level: int = 1", "only plain methods"),
        ("class Mine(Part):\n def __init__(self, bus: Bus): bus.state.held = 1", "only in a step"),
    ],
)
def test_a_class_that_the_board_would_see_otherwise_is_refused(tmp_path, source, said):
    head = "from relay87.core.bus import Bus\nfrom relay87.core.logic import PickupTimer\n"
    head += "from relay87.core.stage import Part, Signals\n"
    (path := tmp_path / "mine.py").write_text(head + source, encoding="utf-8")
    with pytest.raises(Untranslatable, match=rf"mine\.py:[45]: .*{said}"):
        translate(path)


def test_a_part_in_two_lists_is_refused(written):
    counter = as_on_board.run_file(written(""), ModuleType("example")).Counter
    one, two, three = counter(1), counter(2), counter(3)
    for lists in ([[one, two], [two, counter(4)]], [[three, three]]):
        with pytest.raises(ValueError, match="one list only"):
            as_on_board.load("relay87.core.packing").Packing().link(lists)


def test_recursion_is_refused(written):
    with pytest.raises(Untranslatable, match="call itself"):
        translate(written("y = forever(a)"))


def test_hand_written_viper_may_name_the_constants_of_the_core(tmp_path):
    source = "from relay87.core import bits\n@micropython.viper\ndef f(out: ptr32) -> int:\n"
    (path := tmp_path / "mine.py").write_text(source + "    return out[bits.ARMED]\n")
    assert "return out[5]" in translate(path)


def test_only_names_that_mean_nothing_outside_their_module_are_numbered():
    mine = """
_machine = _alone = _asked = _shared = 1
class Mine(Part):
    def __init__(self, max):
        self.slot = self.max = self.seen = sys.implementation._machine + _alone
        self._own = getattr(self, "_asked")
    SLOTS = ("slot", "max", "seen")
"""
    heir = "class Heir(Mine):\n    def _hidden(self): pass"
    texts = numbered({"mine": mine, "heir": heir}, ["from mine import _shared\nx.seen(self)"])
    left = [name for name in ("_alone", "_own", "slot") if name in texts["mine"]]
    assert left == [] and "SLOTS = ('_2_', 'max', 'seen')" in texts["mine"]
    assert "_machine = _0_ = _asked = _shared = 1" in texts["mine"] and texts["heir"].count(
        "_hidden"
    )


def test_the_manual_shows_an_element_as_it_is():
    page = (DEVICE_PACKAGE.parents[1] / "docs" / "architecture.md").read_text(encoding="utf-8")
    shown = page.partition("```python\n")[2].partition("```")[0]
    element = DEVICE_PACKAGE / "core" / "elements" / "inrush" / "dc_blocking.py"
    assert shown == element.read_text(encoding="utf-8")


def test_the_command_prints_the_viper(cli):
    assert "@micropython.viper\n    def step(" in cli("viper", "dc_blocking").out
    assert cli("viper", "dc_blokcing").status == 2
