"""Writes the reference pages from signatures and docstrings: `python -m tests.docs.reference`."""

import inspect
import re
from types import NoneType, UnionType
from typing import Literal, Union, get_args, get_origin

from adam.derive import CLINICAL, ROW_RULES
from adam.language import FUNCTIONS
from adam.language.registry import DefaultRule
from tests.support import ROOT
from tlf.analyses.blocks import BLOCKS, TESTS
from tlf.conditions import CONDITIONS

HEAD = """<!-- Written by `python -m tests.docs.reference` from the docstrings. -->
# {title}

{introduction}

| In a call | Is |
|---|---|
| `value` | An argument |
| `[end]`, `[decimals = 0]` | One that may be left out, with any default |
| `others…` | Any number of further arguments |
| `alpha: 0.05` | An option, with its default |
| `to: 'first'\\|'last'` | An option, with its choices. The first is the default. |
| `where: …`, `by: […]` | An option that takes a value, or a list. The entry says if it is required. |
"""


def shown(name, parameter):
    if parameter.kind is parameter.VAR_POSITIONAL:
        return f"{name}…"
    is_option, default = parameter.kind is parameter.KEYWORD_ONLY, parameter.default
    value = _value(parameter)
    if is_option:
        return f"{name}: {value}"
    return (
        name
        if default is parameter.empty
        else f"[{name}]"
        if value in ("…", "[…]")
        else f"[{name} = {value}]"
    )


def _value(parameter):
    annotation, default = parameter.annotation, parameter.default
    if get_origin(annotation) in (Union, UnionType):
        annotation = next(each for each in get_args(annotation) if each is not NoneType)
    if get_origin(annotation) is Literal:
        return "|".join(map(repr, sorted(get_args(annotation), key=lambda choice: choice != default)))
    if isinstance(default, DefaultRule):
        return default.text
    if default in (None, parameter.empty):
        return "[…]" if get_origin(annotation) is list else "…"
    return str(default).lower() if isinstance(default, bool) else repr(default)


def entry(function):
    parts, lines = (
        [shown(name, parameter) for name, parameter in function.parameters.items()],
        [f"{function.name}("],
    )
    for index, part in enumerate(parts):
        part += ", " if index < len(parts) - 1 else ""
        if len(lines[-1]) + len(part) > 100:
            lines[-1:] = [lines[-1].rstrip(), "    "]
        lines[-1] += part
    usage = "\n".join(lines)
    required = ", ".join(
        f"`{name}:`"
        for name, parameter in function.parameters.items()
        if parameter.kind is parameter.KEYWORD_ONLY and parameter.default is parameter.empty
    )
    words = inspect.getdoc(function.code)
    return f"### {function.name}\n\n```\n{usage})\n```\n\n{words}\n" + (
        f"\nRequired: {required}.\n" if required else ""
    )


def page(title, introduction, sections):
    text = [HEAD.format(title=title, introduction=introduction), "| Group | Names |\n|---|---|"]
    sections = {name: sorted(functions, key=lambda each: each.name) for name, functions in sections.items()}
    for name, functions in sections.items():
        text.append(f"| {name} | {', '.join(f'[{each.name}](#{each.name})' for each in functions)} |")
    for name, functions in sections.items():
        text += [f"\n## {name}\n", "\n".join(map(entry, functions)).rstrip()]
    return "\n".join(text) + "\n"


def pages():
    general = {}
    for function in FUNCTIONS:
        general.setdefault(function.code.__module__.rpartition(".")[2].capitalize(), []).append(function)
    functions = general | {
        "Clinical values": [each for each in CLINICAL if not FUNCTIONS.find(each.name)],
        "Rows": list(ROW_RULES),
    }
    figures = [each for each in BLOCKS if re.search("_(plot|diagram)$", each.name)]
    blocks = {
        "Tables and listings": [each for each in BLOCKS if each not in figures],
        "Figures": figures,
        "Tests": list(TESTS),
        "Conditions": [each for each in CONDITIONS if not FUNCTIONS.find(each.name)],
    }
    return {
        "functions.md": page(
            "Functions",
            "Clinical values and Rows are for the ADaM workbook alone. The other groups work in both.\n"
            "[The language](language.md) explains the options that summaries and lookups share.",
            functions,
        ),
        "blocks.md": page(
            "Blocks",
            "The calls leave out `by:` and `across:`. [The display workbook](display-workbook.md#blocks)\n"
            "explains these and the other options that blocks and tests share, and\n"
            "[statistics](statistics.md) the methods.",
            blocks,
        ),
    }


if __name__ == "__main__":
    for name, text in pages().items():
        (ROOT / "docs" / name).write_text(text, encoding="utf-8", newline="\n")
