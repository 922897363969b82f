"""The parser's tables."""

from functools import cache
from pathlib import Path

import lark

import swdsl.grammar
from swdsl.syntax.builder import Builder

OPTIONS = {"parser": "lalr", "lexer": "basic", "start": ["model", "value", "stray"], "keep_all_tokens": True}


def grammar() -> str:
    return Path(swdsl.grammar.__file__).with_name("sw.lark").read_text(encoding="utf-8")


@cache
def load() -> lark.Lark:
    return lark.Lark(grammar(), transformer=Builder(), **OPTIONS)
