"""Parse a constraint, an objective or a derived value. Nothing in it is ever run as Python.

constraint = sum relation sum {relation sum}
sum        = product {("+" | "-") product}
product    = signed {("*" | "/") signed}
signed     = ("+" | "-") signed | atom [("^" | "**") signed]
atom       = number | name | function "(" sum {"," sum} ")" | "(" sum ")"
           | "probability" "(" condition ")"
condition  = both {"or" both}
both       = test {"and" test}
test       = constraint | "(" condition ")"
"""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple, NoReturn

from noisyopt_cli.core.constraints.expression import (
    CONNECTIVES,
    REDUCTIONS,
    UNARY,
    Call,
    Chain,
    Name,
    Node,
    is_condition,
    walk,
)
from noisyopt_cli.core.errors import InputError, suggestion

MAX_LENGTH = 10_000
MAX_NESTING = 30
RELATIONS = ("<=", ">=", "<", ">", "==")
# How many arguments each takes, and an example of its use.
STATISTICS = {
    "mean": (1, "mean(cost)"),
    "sd": (1, "sd(cost)"),
    "quantile": (2, "quantile(wait, 0.9)"),
    "cvar": (2, "cvar(loss, 0.9)"),
    "probability": (1, "probability(wait <= 10)"),
    "worst": (1, "worst(power)"),
}
OTHER_NAMES = {
    **dict.fromkeys(("avg", "average", "e"), "mean"),
    **dict.fromkeys(("std", "stdev", "stddev", "var", "variance"), "sd"),
    **dict.fromkeys(("median", "percentile"), "quantile"),
    **dict.fromkeys(("p", "pr", "prob"), "probability"),
}
EITHER_OR = (
    "to say that one of two must hold, add a variable `side: {choices: [0, 1]}` and weigh them "
    "by it: for a <= 0 or b <= 0, write (1 - side) * a + side * b <= 0"
)
SPELLINGS = {"**": "^", "=": "==", "≤": "<=", "≥": ">=", "\N{MINUS SIGN}": "-"}
SPELLINGS |= {"\N{MULTIPLICATION SIGN}": "*", "\N{EN DASH}": "-", "·": "*"}
TOKEN = re.compile(
    r"""(?P<number>(?:[0-9]+(?:_[0-9]+)*\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)
      | (?P<name>[^\W\d]\w*(?:\.\w+|\[\s*-?[0-9]+\s*\])*)
      | (?P<quoted>`[^`]+`)
      | (?P<symbol>\*\*|[<>=!]=|=[<>]|\S)""",
    re.VERBOSE,
)
ADVICE = {
    ",": "write a decimal point, no thousands separator, and one constraint an entry",
    "%": "write a share as a number, such as 0.05",
    "!=": "compare with <=, >=, <, > or ==",
    "=<": "write <=",
    "=>": "write >=",
    "or": f"every constraint must hold; {EITHER_OR}",
    **dict.fromkeys(("and", "&", ";"), "give each constraint an entry of its own"),
    **dict.fromkeys("'\"", "text cannot be compared; an unusual name goes in `backticks`"),
}


class Comparison(NamedTuple):
    """`left relation right`, with `>` and `>=` turned round."""

    left: Node
    relation: str
    right: Node


class Token(NamedTuple):
    """A number, a name, a quoted name, a symbol or the end."""

    kind: str
    text: str
    position: int


def parse(text: str, vectors: Mapping[str, Sequence[str]] | None = None) -> list[Comparison]:
    """The comparisons of a chain. In `sum`, `min` and `max`, a vector stands for its names."""
    return _Parser(text, vectors or {}).constraint()


def parse_quantity(text: str, vectors: Mapping[str, Sequence[str]] | None = None) -> Node:
    """Arithmetic that compares nothing."""
    return _Parser(text, vectors or {}).quantity()


def has_statistic(node: Node) -> bool:
    """Whether a statistic is named anywhere in it."""
    return any(isinstance(each, Call) and each.function in STATISTICS for each in walk(node))


class _Parser:
    def __init__(self, text: str, vectors: Mapping[str, Sequence[str]]) -> None:
        if len(text) > MAX_LENGTH:
            raise InputError(f"has {len(text):,} characters; the limit is {MAX_LENGTH:,}")
        tokens = [
            Token(match.lastgroup or "", SPELLINGS.get(match[0], match[0]), match.start() + 1)
            for match in TOKEN.finditer(text)
        ]
        self._ahead = [Token("end", "", len(text) + 1), *reversed(tokens)]
        self._text, self._vectors = text, vectors
        self._depth = -1
        self._in_condition = False

    def constraint(self) -> list[Comparison]:
        comparisons = self._comparisons(self._sum())
        self._end()
        if not comparisons:
            raise InputError("compares nothing; use <=, >=, <, > or ==")
        return comparisons

    def quantity(self) -> Node:
        node = self._sum()
        if self._ahead[-1].text in RELATIONS:
            raise InputError("is a comparison, where a quantity is wanted")
        self._end()
        return node

    def _end(self) -> None:
        if self._ahead[-1].kind != "end":
            self._fail("an operator")

    def _comparisons(self, left: Node) -> list[Comparison]:
        comparisons = []
        while relation := self._take(*RELATIONS):
            right = self._sum()
            sides = (right, left) if ">" in relation else (left, right)
            comparisons.append(Comparison(sides[0], relation.replace(">", "<"), sides[1]))
            left = right
        return comparisons

    def _condition(self) -> Node:
        """Or a plain sum, since a bracket may open either."""
        return self._joined("or", lambda: self._joined("and", self._test))

    def _joined(self, word: str, operand: Callable[[], Node]) -> Node:
        operands = [operand()]
        while self._take(word):
            operands.append(operand())
        return Call(word, tuple(operands)) if operands[1:] else operands[0]

    def _test(self) -> Node:
        first = self._sum()
        tests = tuple(Call(how, (left, right)) for left, how, right in self._comparisons(first))
        return Call("and", tests) if tests[1:] else tests[0] if tests else first

    def _sum(self) -> Node:
        return self._chain(lambda: self._chain(self._signed, "*", "/"), "+", "-")

    def _chain(self, operand: Callable[[], Node], *symbols: str) -> Node:
        operands, operators = [operand()], []
        while symbol := self._take(*symbols):
            operators.append(symbol)
            operands.append(operand())
        return Chain(tuple(operands), tuple(operators)) if operators else operands[0]

    def _signed(self) -> Node:
        self._depth += 1  # every recursion passes through here
        if self._depth > MAX_NESTING:
            raise InputError(f"is nested more than {MAX_NESTING} deep")
        if sign := self._take("+", "-"):
            node: Node = Chain((0.0, self._signed()), (sign,))
        else:
            node = self._atom()
            if self._take("^"):
                node = Call("^", (node, self._signed()))
        self._depth -= 1
        return node

    def _atom(self) -> Node:
        if self._take("("):
            node = self._condition() if self._in_condition else self._sum()
            self._close()
            return node
        if self._ahead[-1].kind not in ("number", "name", "quoted"):
            self._fail("a number or a name")
        kind, text, position = self._ahead.pop()
        if kind == "quoted":
            return Name(text[1:-1], quoted=True)
        if text in STATISTICS and self._take("("):
            return self._statistic(text, position)
        if kind == "name":
            return self._call(text) if self._take("(") else Name("".join(text.split()))
        if math.isinf(float(text)):
            raise InputError(f"the number {text[:20]} is too large")
        return float(text)

    def _call(self, function: str) -> Node:
        if function not in UNARY and function not in REDUCTIONS:
            advice = suggestion(function, [*UNARY, *REDUCTIONS, *STATISTICS])
            if meant := OTHER_NAMES.get(function.lower()):
                advice = f"there is {meant}, as in {STATISTICS[meant][1]}"
            raise InputError(f"unknown function {function!r}; {advice}")
        operands: list[Node] = []
        while not operands or self._take(","):
            node = self._sum()
            if function in REDUCTIONS and isinstance(node, Name) and self._vectors.get(node.name):
                operands += map(Name, self._vectors[node.name])
            else:
                operands.append(node)
        self._close()
        if function in UNARY and len(operands) > 1:
            raise InputError(f"{function} takes one argument, not {len(operands)}")
        return Call(function, tuple(operands))

    def _statistic(self, kind: str, position: int) -> Node:
        count, example = STATISTICS[kind]
        outside, self._in_condition = self._in_condition, kind == "probability"
        operands = [self._condition() if self._in_condition else self._sum()]
        while self._take(","):
            operands.append(self._sum())
        self._in_condition, end = outside, self._ahead[-1]
        if end.text in RELATIONS:
            raise InputError(f"{kind} takes no comparison; probability(wait <= 10) does")
        self._close()
        if len(operands) != count:
            wanted = "a quantity and a level" if count == 2 else "one argument"
            raise InputError(f"{kind} takes {wanted}, as in {example}")
        if kind == "probability":
            _check_condition(operands[0])
        return Call(kind, tuple(operands), self._text[position - 1 : end.position])

    def _close(self) -> None:
        if not self._take(")"):
            self._fail("')'")

    def _take(self, *symbols: str) -> str:
        return self._ahead.pop().text if self._ahead[-1].text in symbols else ""

    def _fail(self, wanted: str) -> NoReturn:
        kind, text, position = self._ahead[-1]
        if kind == "end":
            raise InputError(f"ends where {wanted} should follow")
        advice = ADVICE.get(text, "")
        if not advice and (kind != "symbol" or text == "("):
            advice = "write a product with *, no units, and a name with spaces in `backticks`"
        found = f"expected {wanted} at character {position}, not {text[:20]!r}"
        raise InputError(f"{found}; {advice}" if advice else found)


def _check_condition(node: Node) -> None:
    if not isinstance(node, Call) or not is_condition(node):
        raise InputError("probability takes comparisons, as in probability(wait <= 10 and ok == 1)")
    for operand in node.operands:
        if node.function in CONNECTIVES:
            _check_condition(operand)
        elif has_statistic(operand):
            return  # refused later, with the cause that all nesting gets
        elif any(map(is_condition, walk(operand))):
            raise InputError("a comparison is no number; join comparisons with `and` or `or`")
