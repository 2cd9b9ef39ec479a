"""Parses a rule by precedence climbing. Nothing that a user types is ever run as Python."""

import math
import re
from collections.abc import Callable
from contextlib import suppress
from datetime import datetime
from typing import TypeVar

from adam.errors import InputError
from adam.formats.columns import Type
from adam.language.syntax import Call, Case, Constant, Descending, Items, Name, Node, Operation, Option, Span
from adam.language.tokens import Token, tokenize

LONGEST_RULE = 32_767  # what an Excel cell holds
DEEPEST_RULE = 100

_OR, _AND, _NOT, _COMPARE, _JOIN, _ADD, _MULTIPLY, _SIGN, _POWER = range(1, 10)
_COMPARISONS = ("=", "ne", "<", "<=", ">", ">=")
_PRECEDENCE = {
    **dict.fromkeys([*_COMPARISONS, "in", "is", "between", "not"], _COMPARE),
    **{"or": _OR, "and": _AND, "||": _JOIN, "+": _ADD, "-": _ADD},
    **{"*": _MULTIPLY, "/": _MULTIPLY, "**": _POWER},
}
_WORD_CONSTANTS = {
    "missing": (None, Type.MISSING),
    "true": (True, Type.CONDITION),
    "false": (False, Type.CONDITION),
}
_MONTHS = ["JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC"]
_STARTS_AS_A_RULE = re.compile(r"\s*[\w.]+(\(|\s*(=|\|\||[<>^!~≤≥≠])|\s+(ne|eq|in|when)\b)", re.IGNORECASE)
_TOO_DEEP = f"This rule is nested over {DEEPEST_RULE} levels deep. Split it into several rules."

T = TypeVar("T")


def parse(source: str, place: str = "") -> Node:
    """The tree of a rule. `place` names its cell in errors."""
    if len(source) > LONGEST_RULE:
        raise InputError(f"This rule is over {LONGEST_RULE} characters long. Split it into several.", place)
    try:
        return _Parser(source, place).rule()
    except InputError:
        # Excel takes an apostrophe at the start of a cell to mean "this is text", and drops it.
        if source.count("'") % 2 and not _STARTS_AS_A_RULE.match(source):
            with suppress(InputError):
                return _Parser("'" + source, place).rule()
        raise


class _Parser:
    def __init__(self, source: str, place: str) -> None:
        self.tokens = list(tokenize(source, place))
        self.position = 0
        self.depth = 0

    def rule(self) -> Node:
        tree = self.item()
        self.expect("end of rule", "an operator or the end of the rule")
        _check_height(tree)
        return tree

    @property
    def next(self) -> Token:
        return self.tokens[self.position]

    def advance(self) -> Token:
        token = self.next
        self.position = min(self.position + 1, len(self.tokens) - 1)
        return token

    def accept(self, kind: str) -> bool:
        return self.next.kind == kind and bool(self.advance())

    def expect(self, kind: str, wanted: str = "") -> Token:
        if self.next.kind != kind:
            raise self.unexpected(wanted or f"'{kind}'")
        return self.advance()

    def unexpected(self, wanted: str) -> InputError:
        found = f"found {self.next.text}" if self.next.text else "the rule ends"
        hint = " For a power, write **." if self.next.text == "^" else ""
        if any(token.text.lower() == "if" for token in self.tokens):
            hint = " For if and then, write `case when A then X else Y end`, or put the condition in Where."
        return self.next.span.error(f"Expected {wanted}, but {found}.{hint}")

    def since(self, start: Span) -> Span:
        return start.to(self.tokens[self.position - 1].span)

    def item(self) -> Node:
        start = self.next.span
        descending = self.accept("desc")  # SAS puts the word first, SQL last
        value = self.expression()
        return Descending(self.since(start), value) if descending or self.accept("desc") else value

    def expression(self, floor: int = _OR) -> Node:
        self.depth += 1
        if self.depth > DEEPEST_RULE:
            raise self.next.span.error(_TOO_DEEP)
        start = self.next.span
        left = self.prefix()
        while (precedence := _PRECEDENCE.get(self.next.kind, 0)) >= floor:
            left = self.comparison(left, start) if precedence == _COMPARE else self.binary(left, start)
        self.depth -= 1
        return left

    def binary(self, left: Node, start: Span) -> Node:
        operator = self.advance().kind
        right = self.expression(_SIGN if operator == "**" else _PRECEDENCE[operator] + 1)
        return Operation(self.since(start), operator, (left, right))

    def comparison(self, left: Node, start: Span) -> Node:
        if self.next.kind in _COMPARISONS:
            return self.chain(left, start)
        if self.accept("is"):
            negated = self.accept("not")
            missing = Constant(self.expect("missing").span, None, Type.MISSING)
            return Operation(self.since(start), "ne" if negated else "=", (left, missing))
        if self.next.text == "^" and self.tokens[self.position + 1].kind != "in":
            raise self.unexpected("an operator")
        negated = self.accept("not")
        test = self.between(left, start) if self.accept("between") else self.membership(left, start)
        return Operation(test.span, "not", (test,)) if negated else test

    def chain(self, left: Node, start: Span) -> Node:
        """`1 <= X < 5` means both comparisons, as in SAS."""
        tests: list[Node] = []
        while self.next.kind in _COMPARISONS:
            operator, right = self.advance().kind, self.expression(_JOIN)
            tests.append(Operation(self.since(left.span if tests else start), operator, (left, right)))
            left = right
        return tests[0] if len(tests) == 1 else Operation(self.since(start), "and", tuple(tests))

    def between(self, value: Node, start: Span) -> Node:
        low = self.expression(_JOIN)
        self.expect("and")
        high = self.expression(_JOIN)
        span = self.since(start)
        return Operation(
            span, "and", (Operation(span, ">=", (value, low)), Operation(span, "<=", (value, high)))
        )

    def membership(self, value: Node, start: Span) -> Node:
        self.expect("in", "'in' or 'between'")
        closing = "]" if self.next.kind == "[" else ")"
        self.expect("[" if closing == "]" else "(")
        choices = [self.prefix()]
        while not self.accept(closing):
            if not self.accept(","):
                self.check_parted_by_blank(closing)
            choices.append(self.prefix())  # no arithmetic here, so `in (1 -2)` has two choices
        return Operation(self.since(start), "in", (value, *choices))

    def check_parted_by_blank(self, closing: str) -> None:
        """`in (1-5)` and `in (LAST + 1)` must not pass for two choices."""
        if self.next.kind == "end of rule":
            raise self.unexpected(f"'{closing}'")
        if self.next.kind in ("+", "-"):
            before, sign, after = self.tokens[self.position - 1 : self.position + 2]
            if (
                before.kind != "number"
                or before.span.end == sign.span.start
                or sign.span.end < after.span.start
            ):
                raise sign.span.error(
                    "Put a comma between choices, and parentheses round a sum. For a range, use `between`."
                )

    def prefix(self) -> Node:
        token = self.next
        if self.accept("not"):
            operand = self.expression(_NOT)
            return Operation(self.since(token.span), "not", (operand,))
        if self.accept("-") or self.accept("+"):
            operand = self.expression(_SIGN)
            return Operation(
                self.since(token.span), token.kind, (Constant(token.span, 0.0, Type.NUMBER), operand)
            )
        if self.accept("("):
            inner = self.expression()
            self.expect(")")
            return inner
        if self.accept("["):
            items = self.separated(self.item, "]")
            return Items(self.since(token.span), tuple(items))
        return self.case(token) if self.accept("case") else self.atom()

    def atom(self) -> Node:
        token = self.next
        if token.kind in ("word", "missing") and self.tokens[self.position + 1].kind == "(":
            return self.call()
        if token.kind in ("word", "is"):  # IS is an SDTM domain too, and the operator never begins a value
            dataset, _, name = self.advance().text.upper().rpartition(".")
            return Name(token.span, name, dataset)
        if token.kind in ("number", "text", "date", *_WORD_CONSTANTS):
            return _constant(self.advance())
        raise self.unexpected("a value")

    def call(self) -> Node:
        name = self.advance()
        self.expect("(")
        parts = self.separated(self.argument, ")")
        options = tuple(part for part in parts if isinstance(part, Option))
        count = len(parts) - len(options)
        if late := [part for part in parts[count:] if not isinstance(part, Option)]:
            raise late[0].error("A value without a name follows an option. Write a list as [A, B].")
        return Call(self.since(name.span), name.text.lower(), tuple(parts[:count]), options)

    def argument(self) -> Node:
        name = self.next
        if name.text.isidentifier() and self.tokens[self.position + 1].kind == ":":
            self.position += 2
            return Option(name.span, name.text.lower(), self.item())
        return self.item()

    def separated(self, read: Callable[[], T], closing: str) -> list[T]:
        parts: list[T] = []
        while not self.accept(closing):
            if parts:
                self.expect(",", f"',' or '{closing}'")
            parts.append(read())
        return parts

    def case(self, keyword: Token) -> Node:
        subject = None if self.next.kind == "when" else self.expression()
        branches: list[tuple[Node, Node]] = []
        while not branches or self.next.kind == "when":
            self.expect("when")
            test = self.expression()
            self.expect("then")
            test = Operation(test.span, "=", (subject, test)) if subject else test
            branches.append((test, self.expression()))
        otherwise = self.expression() if self.accept("else") else None
        self.expect("end", "'when', 'else' or 'end'")
        return Case(self.since(keyword.span), tuple(branches), otherwise)


def _constant(token: Token) -> Constant:
    if token.kind == "number":
        if math.isinf(float(token.text)):
            raise token.span.error("This number is too large.")
        return Constant(token.span, float(token.text), Type.NUMBER)
    if token.kind == "text":
        quote = token.text[0]
        return Constant(token.span, token.text[1:-1].replace(quote * 2, quote), Type.TEXT)
    if token.kind == "date":
        return Constant(token.span, _sas_date(token), Type.DATE)
    return Constant(token.span, *_WORD_CONSTANTS[token.kind])


def _sas_date(token: Token) -> datetime:
    text = token.text[1:-2].upper()
    try:
        return datetime(int(text[-4:]), _MONTHS.index(text[-7:-4]) + 1, int(text[:-7]))
    except ValueError:
        raise token.span.error("There is no such date. Write one like '05JAN2021'd.") from None


def _check_height(tree: Node) -> None:
    """A long sum or a repeated `between` grows the tree without nesting the parser, so measure the tree."""
    level = [tree]
    for _ in range(DEEPEST_RULE):
        level = [child for node in level for child in node.children()]
        if not 0 < len(level) <= LONGEST_RULE:
            break
    if level:
        raise tree.error(_TOO_DEEP)
