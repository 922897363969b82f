"""Signals from short texts in Python's syntax, without the parser or the elaborator."""

import ast
import math
from fractions import Fraction

from swdsl.signals import TIME, accumulated, apply, shifted

OPERATORS = {
    ast.Add: "+",
    ast.Sub: "-",
    ast.Mult: "*",
    ast.Div: "/",
    ast.Mod: "%",
    ast.Pow: "^",
    ast.USub: "neg",
    ast.Not: "not",
    ast.And: "and",
    ast.Or: "or",
    ast.Lt: "<",
    ast.LtE: "<=",
    ast.Gt: ">",
    ast.GtE: ">=",
    ast.Eq: "==",
    ast.NotEq: "!=",
}


def formula(text, **names):
    names = {"t": TIME, "pi": math.pi, "inf": math.inf, **names}

    def build(node):
        match node:
            case ast.Constant(value):
                return Fraction(repr(value)) if isinstance(value, float) else value
            case ast.Name(name):
                return names[name]
            case ast.IfExp(condition, then, otherwise):
                return apply("if", *map(build, (condition, then, otherwise)))
            case ast.Call(ast.Name("shift"), args):
                return shifted(*map(build, args))
            case ast.Call(ast.Name("accumulated"), args):
                return accumulated(*map(build, args))
            case ast.Call(ast.Name(name), args):
                return apply(name, *map(build, args))
            case ast.BinOp(left, op, right) | ast.Compare(left, [op], [right]):
                args = [left, right]
            case ast.UnaryOp(op, operand):
                args = [operand]
            case ast.BoolOp(op, args):
                pass
        return apply(OPERATORS[type(op)], *map(build, args))

    return build(ast.parse(text.replace("^", "**"), mode="eval").body)
