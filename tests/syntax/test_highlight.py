import pkgutil
import tomllib
from pathlib import Path

from pygments.token import Comment, Error, Keyword, Name, Number, Operator, String

from swdsl.syntax.highlight import SwLexer


def tokens(text):
    return [(kind, word) for kind, word in SwLexer().get_tokens(text) if word.strip()]


def test_kinds():
    assert tokens('horizon from "C:\\" to 1.5h # why') == [
        (Keyword, "horizon"),
        (Keyword, "from"),
        (String, '"C:\\"'),
        (Keyword, "to"),
        (Number, "1.5h"),
        (Comment.Single, "# why"),
    ]
    assert tokens("1..σ") == [(Number, "1"), (Operator, ".."), (Name, "σ")]
    assert tokens("sin(t)")[::2] == [(Name.Function, "sin"), (Name.Builtin, "t")]


def test_words_that_are_keywords_only_in_places():
    text = "state x\n  state <= g.in\nstate: of == to\nif a { state y }"
    assert [kind for kind, word in tokens(text) if word == "state"] == [
        Keyword.Declaration,
        Name,
        Name.Label,
        Keyword.Declaration,
    ]
    assert [word for kind, word in tokens(text) if kind is Keyword] == ["if"]


def test_bad_text_is_kept_whole():
    for path in Path(__file__).with_name("bad").glob("*.sw"):
        text = path.read_text(encoding="utf-8")
        kinds, words = zip(*SwLexer().get_tokens(text), strict=True)
        assert "".join(words) == text
        assert Error not in kinds


def test_entry_point():
    project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text(encoding="utf-8"))
    assert pkgutil.resolve_name(project["project"]["entry-points"]["pygments.lexers"]["sw"]) is SwLexer
