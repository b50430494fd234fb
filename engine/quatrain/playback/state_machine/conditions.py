"""Transition conditions: parsing `when` text, such as "speed > 0.1 and not armed". The text is never executed."""

import ast
from typing import NamedTuple

from ...math import inputs

#: The outcomes of comparing a parameter with a number, as bits.
LESS, EQUAL, GREATER = 1, 2, 4
#: The outcomes for which each operator holds.
_OUTCOMES = {
    ast.Lt: LESS,
    ast.LtE: LESS | EQUAL,
    ast.Eq: EQUAL,
    ast.NotEq: LESS | GREATER,
    ast.GtE: EQUAL | GREATER,
    ast.Gt: GREATER,
}
#: The end of the error for text that cannot be parsed.
_ADVICE = 'write tests such as "speed > 0.1", "armed" or "not armed", joined by "and"; for "or", add a transition'


class Condition(NamedTuple):
    """It holds when comparing the parameter with the threshold gives one of the `outcomes`."""

    parameter: str
    outcomes: int
    threshold: float


def _parse_comparison(left: ast.expr, operator: ast.cmpop, right: ast.expr) -> Condition:
    outcomes = _OUTCOMES[type(operator)]
    if isinstance(right, ast.Name):  # `0 < speed` is `speed > 0`, so LESS and GREATER swap too.
        left, right, outcomes = right, left, outcomes & EQUAL | (outcomes & LESS) << 2 | (outcomes & GREATER) >> 2
    if not isinstance(left, ast.Name):
        raise ValueError
    return Condition(left.id, outcomes, inputs.one_number(ast.literal_eval(right), "a number"))


def _parse_expression(expression: ast.expr) -> list[Condition]:
    match expression:
        case ast.BoolOp(op=ast.And(), values=terms):
            return [condition for term in terms for condition in _parse_expression(term)]
        case ast.Name(id=name):
            return [Condition(name, LESS | GREATER, 0.0)]
        case ast.UnaryOp(op=ast.Not(), operand=ast.Name(id=name)):
            return [Condition(name, EQUAL, 0.0)]
        case ast.Compare(left=first, ops=operators, comparators=others):
            return list(map(_parse_comparison, [first, *others], operators, others))
    raise ValueError


def parse_conditions(when: str | None) -> list[Condition]:
    """The conditions that must all hold. Any failure to parse becomes one error, which says what can be written."""
    if when is None:
        return []
    if not isinstance(when, str):
        raise TypeError(f'when must be text such as "speed > 0.1", not {type(when).__name__}')
    try:
        return _parse_expression(ast.parse(when.strip(), mode="eval").body)
    except (SyntaxError, ValueError, TypeError, KeyError):
        raise ValueError(f"cannot read when={when!r}: {_ADVICE}") from None
