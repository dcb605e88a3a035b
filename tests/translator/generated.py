"""Generates random method bodies from seeds, makes classes of them, and compares the engines."""

import contextlib
import math
import random
import re
import textwrap
import warnings
from collections import deque

import numpy as np

from wd_mesa import OpinionAgent
from wd_mesa._engines import EngineOptions, compiled, mesa_agents
from wd_mesa._run import check_settings
from wd_mesa._translator import InternalError, Untranslatable, translate

TEMPLATE = """
class Own(OpinionAgent):
    rate: float = 0.4
    SHARED, TABLE = [0], {{0: 0.5, 1: 2, math.nan: 3}}
    TRUST = np.array([[0.9, 0.2], [0.3, 0.8]])
    mu_left, mu_1 = 0.1, 0.3
    def __init__(self, model, opinion):
        super().__init__(model, opinion)
        self.a, self.b, self.k = 0, opinion, self.unique_id
        self.seen, self.ring = deque(maxlen=3), [0.5, 1, -2]

    def next_direction(self, side):
        x, rng = self.opinion, self.model.rng
{body}
        return side if self.a > self.b else -side
"""
STATE = {
    name: lambda model, name=name: math.fsum(getattr(p, name) * p.unique_id for p in model.people)
    for name in "abk"
}
SHARED = {"n": 6, "mu": 0.1, "step_limit": 4, "stop_when_stable": False}
EPSILONS = [0.4, 1]

# Each <name> is replaced by one of its forms. `v` is the variable of a comprehension.
_GRAMMAR = {
    "leaf": """
        x | x | y | side | self.a | self.b | self.k | self.rate | self.direction | 0 | 1 | -3
        0.25 | -0.0 | len(self.seen) | sum(self.seen) | self.ring[side] | self.model.mu
        max(0, x - 0.5) | (x - x) | rng.random() | rng.integers(3)
    """,
    "number": """
        <leaf> | (-<number>) | abs(<number>) | int(<number>) | round(<number>) | (not <number>)
        math.tanh(<number>) | np.sign(<number> + 0) | np.tanh(<number> * 1.0)
        math.floor(<number>) | (<number> ** 2) | np.round(<number> + 0)
        (<number> <operator> <number>) | (<number> <operator> <number>)
        (<number> <division> <divisor>) | min(<number>, <number>) | max(<number>, <number>)
        (<number> if <number> else <number>) | (<number> < <number> <= <number>)
        (y := <number>) | (<number> and count()) | <sign> | <search> | <reduction> | <text>
    """,
    "operator": "+ | - | * | * | < | >= | == | and | or",
    "division": "/ | // | %",
    "divisor": "-2 | 0.3 | -1 | self.k | (x + 1) | max(1, 2 * x) | min(-1, -2 * x) | <leaf>",
    "sign": """
        math.copysign(1, <zero>) | math.atan2(<zero>, -1) | np.copysign(1.0, <zero>)
        math.copysign(<leaf>, <number>)
    """,
    "zero": """
        -<leaf> | <leaf> * <leaf> | -<leaf> <division> <divisor> | <number> * -1.0 | self.a
        -np.sum(<sequence>) | np.clip(<leaf>, 0, 1) | -np.round(<leaf>)
    """,
    "search": """
        (<wanted> in <iterable>) | (<wanted> not in [<wanted>, <wanted>])
        [<wanted>, <wanted>].count(<wanted>) | self.TABLE.get(<wanted>, 7)
        ((math.nan, 1) == (<wanted>, 1))
    """,
    "wanted": "<leaf> | <leaf> | side | 1 | math.nan | (math.nan if x > 0.9 else x)",
    "text": """
        getattr(self, f'mu_{<word>}', 2) | hasattr(self, f'mu_{<word>}')
        (f'{<word>!s:>4}' == 'left') | isinstance(f'{<word>}', str)
    """,
    "word": '("left" if x < 0.5 else "right") | "left" | 1 | None | side',
    "reduction": """
        sum(<iterable>) | any(<iterable>) | all(<iterable>) | max(0, 0, *<iterable>)
        len(list(<iterable>)) | sum(<term> for v in <iterable>) | any(<term> for v in (0, x, 1))
        all(<term> for v in self.ring) | min(<term> for v in self.ring)
    """,
    "sequence": "self.ring | self.ring | self.seen | (x, side, 1) | range(3) | [0, self.k]",
    "iterable": """
        <sequence> | <sequence> | reversed(<sequence>) | (<term> for v in <sequence>)
        (v for v in <sequence> if <term>) | [<term> for v in <sequence>] | items
        (v * w for v, w in <pairs>)
    """,
    "pairs": """
        enumerate(<sequence>) | zip(<sequence>, <sequence>) | enumerate(reversed(<sequence>), 1)
        zip((v + self.a for v in <sequence>), reversed(<sequence>)) | zip(items, <sequence>)
    """,
    "term": """
        v | v * x | v > x | v + self.a | v - y | v * self.ring[0] | (y := v) > 0 | v + count()
        v < 0.6 or 1 / side | sum(v * w for w in (1, x))
    """,
    "statement": """
        self.a = <number> | self.b += <number> | self.b += <reduction> | self.b += <sign>
        self.k = self.k * 3 % 101 + int(<number>) % 5 + 1 | x = abs(<number>) | y = <number>
        self.seen.append(<number>) | self.ring[side] = <number> | items = <iterable>
        items = <sequence> if <leaf> else reversed(<sequence>) | self.b += y + calls
        assert <leaf> != 0.123, f'{x:.2f} is {self!r}'
    """,
}
_PRODUCTIONS = {name: re.split(r" \| |\n\s*", forms.strip()) for name, forms in _GRAMMAR.items()}
_PRODUCTIONS["block"] = [
    "<statement>",
    "<statement>",
    "<block>\n<block>",
    "if <number>:\n<suite>\nelse:\n<suite>",
    "if <number>:\n<suite>\n    return 0\nif side:\n<suite>",
    "for x in 1, x:\n    if <number>:\n        continue\n<suite>",
    "for _ in range(2):\n    if <number>:\n        break\n<suite>",
    "for u in <iterable>:\n    self.b += u\n<suite>",
    "for u, t in <pairs>:\n    self.b += u * t\n    <statement>\n    if <leaf>:\n        break",
    "for u, (t, s) in enumerate(<pairs>):\n    self.b += u + t * s\n    <statement>",
]
_PRELUDE = """\
y, calls, items = 1, 0, (v / 2 for v in (1, x))
def count():
    nonlocal calls
    calls += 1
    return calls
"""


def generate_body(seed):
    draws = random.Random(seed)

    def expand(name, depth):
        if name == "suite":
            return textwrap.indent(expand("block", depth), "    ")
        if name == "block" and depth > 2:
            name = "statement"
        if name == "number" and draws.random() < depth / 6:
            name = "leaf"
        form = draws.choice(_PRODUCTIONS[name])
        return re.sub(r"<(\w+)>", lambda match: expand(match[1], depth + 1), form)

    while True:
        body = _PRELUDE + "\n".join(expand("block", 0) for _ in range(2))
        with contextlib.suppress(SyntaxError):  # := isn't allowed everywhere
            make_class(body)
            return body


def make_class(body):
    """Return a class with this method body. It has no source file, like one in `python -c`."""
    names = {"OpinionAgent": OpinionAgent, "deque": deque, "math": math, "np": np, "CALLS": 0}
    exec(TEMPLATE.format(body=textwrap.indent(body, " " * 8)), names)
    return names["Own"]


def compare_engines(body):
    """Return "compiled", "bails out" or "refused". Any rows must be those of Mesa agents.

    It calls the engines themselves, since a sweep would mend the rows that its own check catches.
    """
    strategy = make_class(body)
    request = EngineOptions(reporters=STATE)
    points = [check_settings(**SHARED, epsilon=epsilon, strategy=strategy) for epsilon in EPSILONS]
    try:
        program = translate(points[0])
    except InternalError:
        raise
    except Untranslatable:
        return "refused"

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        compiled_rows = _rows_or_error(lambda: compiled.simulate(points, [1, 2], request, program))
        mesa_rows = _rows_or_error(lambda: mesa_agents.simulate(points, [1, 2], request))
    assert compiled_rows == mesa_rows, body
    bails_out = any("take Mesa agents" in str(warning.message) for warning in caught)
    return "bails out" if bails_out else "compiled"


def _rows_or_error(simulate):
    try:
        return repr(simulate().to_pylist())  # as text, in which NaN equals NaN
    except Exception as error:
        return type(error)
