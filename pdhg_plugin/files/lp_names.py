"""Tells names from arithmetic. The LP format lets `x/2` be a name, but whoever typed it meant half of x."""

import re
from collections import Counter
from collections.abc import Collection, Iterator

_INDEX = re.compile(r"(?<=\w)(?:\[[^\[\]]*+\]|\([^()]*+\))")
_FUNCTION = re.compile(r"(?i:abs|sqrt|exp|log|ln|sin|cos|min|max|sum|pow)\((.*)\)")
_OPERATOR = re.compile(  # the typeset ones are powers, fractions, dot, cross, division, dashes, minus and comparisons
    r"[-+*/^|%;(){}\u00b2\u00b3\u00bc-\u00be\u00b7\u00d7\u00f7\u2010-\u2015\u2212\u2215\u2217\u22c5\u2264\u2265]|,$"
)
_COEFFICIENT = re.compile(r"^[0-9.]++(?:[eE][0-9]++)?")
_LINOPY_NUMBER = re.compile(r"#[0-9]++$")

# Numbers that may hold a variable. Writers put a space before a name, so they never write the second.
_CONSTANT_LIKE_A_TERM = re.compile(r"(?<![\w.])[0-9.]++([eE][0-9]++)(?=\s*+(?:[-+]|\Z))")  # 3e1
_TERM_LIKE_A_SUM = re.compile(r"(?<![\w.])[0-9.]++([eE])[-+][0-9]++[^\W\d]")  # 3e+2f


def arithmetic_among(columns: Collection[str], is_generated: bool) -> Iterator[str]:
    """The names that can also be read as arithmetic, with another LP as the result.

    A program means the names that it writes. In its files, only one that is made of other variables may be typed in.
    """
    operands = {name: _operands(name) for name in columns if not name.isidentifier()}
    uses = Counter(parts[0] for parts in operands.values() if len(parts) == 1)
    for name, parts in operands.items():
        is_variable = [part != name and part in columns for part in parts]
        if is_generated:
            is_suspect = any(is_variable) and all(is_variable)
        else:
            shares_its_variable = len(parts) == 1 and uses[parts[0]] > 1  # as x/2 does with x/3
            is_suspect = any(is_variable) or shares_its_variable or name.count("(") != name.count(")")
        if is_suspect or _is_list(name, columns):
            yield name


def variable_in_exponent(columns: Collection[str], text: str, objective_end: int) -> re.Match[str] | None:
    """A number such as 3e1, where e1 is a variable. Only the objective may have a constant."""
    if not any(name[0] in "eE" and (len(name) == 1 or name[1:].isdigit()) for name in columns):
        return None
    numbers = [*_CONSTANT_LIKE_A_TERM.finditer(text, 0, objective_end), *_TERM_LIKE_A_SUM.finditer(text)]
    return next((number for number in numbers if number[1] in columns), None)


def _operands(name: str) -> list[str]:
    """What would be the variables, if the name were arithmetic."""
    if _LINOPY_NUMBER.search(name):
        return [name]
    if call := _FUNCTION.fullmatch(name):
        name = call[1].replace(",", ";")
    masked = _INDEX.sub(lambda index: "_" * len(index[0]), name)  # an index may hold any sign
    parts, start = [], 0
    for operator in _OPERATOR.finditer(masked):
        parts.append(name[start : operator.start()])
        start = operator.end()
    parts.append(name[start:])
    return [variable for part in parts if (variable := _COEFFICIENT.sub("", part))]


def _is_list(name: str, columns: Collection[str]) -> bool:
    """As in the bound `x,y <= 4`."""
    return "," in name and all(part in columns for part in name.split(","))
