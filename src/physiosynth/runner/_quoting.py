"""Keep names as they were typed: Hydra and YAML read the record 118e06 as a number.

Hydra's grammar also refuses most characters of a file name, such as `ü`, `~` and `(`, unless they
are in quotes.
"""

import os
import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import yaml
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Quote, QuotedString
from hydra.errors import HydraException
from omegaconf import OmegaConf

from physiosynth.errors import InputError

# The settings that hold names, by the last part of their key.
_FOLDER_KEYS = {"out", "dir"}
_NAME_KEYS = _FOLDER_KEYS | {
    *("name", "paths", "files", "records", "unseen", "exclude", "same_person"),
    *("channel", "channels", "slug", "version", "annotator"),
}
_CLOSING = {"[": "]", "{": "}", "(": ")"}
_OPENING = re.compile(
    r"\s*(?:[\[{]|(choice|shuffle|tag|sort|range|interval|glob|int|str|bool|float)\s*\()"
)
# A dict's key, or the name of a function's argument.
_LABEL = {"}": r"(?:([^:,{}]+):)?", ")": r"(?:\s*(\w+)\s*=)?"}
_QUOTED = r"""\s*(?:'(?:\\.|[^'\\])*'|"(?:\\.|[^"\\])*")\s*"""
# Escapes, and brackets that close again as in "rec (1).edf" or "${seed}", belong to the word.
_WORD = r"(?:\\.|\([^()]*\)|\[[^\[\]]*\]|\{(?:[^{}]|\{[^{}]*\})*\}|[^,%s])*+"


def _word(text: str, key: str) -> str:
    """One value, in quotes if Hydra would otherwise refuse it or change a name."""
    value: Any = re.sub(r"\\([\\()\[\]{}:=, ])", r"\1", text.strip())
    try:
        parsed = OverridesParser.create().parse_override(f"key={text}").value()
    except HydraException:
        # An open bracket or quote, or a misspelt function, is a mistake for Hydra to report.
        unclosed = re.match(r"""\[[^\]]*$|\{[^}]*$|['"]""", value)
        if unclosed or (key not in _NAME_KEYS and "(" in value):
            return text
    else:
        if isinstance(parsed, str) and key in _FOLDER_KEYS and parsed.startswith("~"):
            value = parsed
        elif (
            key not in _NAME_KEYS
            or not isinstance(parsed, int | float)
            or re.fullmatch("[1-9][0-9]*", value)
        ):
            return text
    if key in _FOLDER_KEYS:
        value = os.path.expanduser(value)  # noqa: PTH111
    return QuotedString(value, Quote.single).with_quotes()


def _element(text: str, key: str, closing: str) -> tuple[str, str]:
    """Quote the list, dict, call or word that starts `text`. Also return the text after it."""
    end = rf"(?=\s*(?:,|{re.escape(closing) or '$'}))"
    if opening := _OPENING.match(text):
        inner = _CLOSING[opening[0][-1]]
        # The other functions, such as range() and float(), need their numbers.
        inner_key = key if opening[1] in (None, "choice", "shuffle", "tag") else ""
        items, rest = _elements(text[opening.end() :], inner_key, inner)
        if re.match(re.escape(inner) + end, rest):
            return opening[0] + items + inner, rest[1:].lstrip()
    word = re.match(f"{_QUOTED}{end}|{_WORD % re.escape(closing)}", text)
    assert word  # a word may be empty
    return _word(word[0], key) if word[0].strip() else word[0], text[word.end() :]


def _elements(text: str, key: str, closing: str) -> tuple[str, str]:
    """Quote the elements that commas separate. Also return the text from `closing` on."""
    items = []
    while True:
        label = re.match(_LABEL.get(closing, ""), text)
        assert label  # a label may be empty
        own_key = label[1].strip() if label[0] and key not in _NAME_KEYS else key
        item, text = _element(text[label.end() :], own_key, closing)
        items.append(label[0] + item)
        if not text.startswith(","):
            return ",".join(items), text
        text = text[1:]


def quote_override(argument: str) -> str:
    """Add the quotes that Hydra needs to take the names in an argument as typed."""
    override = re.fullmatch(r"([+~]*\w[\w./@-]*)=(.+)", argument)
    if not override:
        return argument
    return f"{override[1]}={''.join(_elements(override[2], override[1].split('.')[-1], ''))}"


def _unquoted_names(node: yaml.Node | None, is_name: bool = False) -> Iterator[yaml.ScalarNode]:
    if isinstance(node, yaml.MappingNode):
        for key, value in node.value:
            yield from _unquoted_names(value, is_name or key.value in _NAME_KEYS)
    elif isinstance(node, yaml.SequenceNode):
        for item in node.value:
            yield from _unquoted_names(item, is_name)
    elif isinstance(node, yaml.ScalarNode) and is_name and not node.style:
        yield node


def require_quoted_names(path: Path, load: Callable[[str], Any] = OmegaConf.create) -> None:
    """Refuse a YAML file in which `load` would turn a name such as 0001 into another."""
    for node in _unquoted_names(yaml.compose(path.read_text("utf-8"))):
        if not re.fullmatch(r"[\w.:+-]*\w", node.value):
            continue
        (value,) = load(f"- {node.value}")
        if value is not None and str(value) != node.value:
            raise InputError(
                f"{path}, line {node.start_mark.line + 1}: YAML reads {node.value} as {value}; "
                f'put it in quotes, as "{node.value}"'
            )
