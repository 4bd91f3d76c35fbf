"""A draft as YAML with comments. Text from a file can be no more than a value or a comment."""

import re
import textwrap
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import yaml

from pdsc_jax.records.sources.gaps import GAP, HOW_TO_ESTIMATE

_WIDTH, _COMMENT_COLUMN = 100, 32
_PLAIN = re.compile(r"(?!(true|false|null)$)(\.\./)*/?[^\W\d][\w./-]*( [\w./-]+)*", re.IGNORECASE)


class Gap(NamedTuple):
    """What the user must fill in. A `trial` value stands in for it, but is never written."""

    hint: str = ""  # by default, that of its key
    trial: Any = None


class Hint(NamedTuple):
    """A key that the user may give. It is written as a comment."""

    comment: str


class Noted(NamedTuple):
    value: Any
    comment: str


def without_gaps(history: Mapping[str, Any]) -> dict[str, Any] | None:
    """None if the history cannot be tried until a gap is filled."""
    trial = {}
    for key, value in history.items():
        if isinstance(value, Hint):
            continue
        value = value.value if isinstance(value, Noted) else value
        if isinstance(value, Mapping):
            value = {k: v.trial if isinstance(v, Gap) else v for k, v in value.items()}
            value = {
                name: entry for name, entry in value.items() if not isinstance(entry, Hint | None)
            }
        trial[key] = value.trial if isinstance(value, Gap) else value
    return None if None in trial.values() else trial


def comment_lines(text: str, indent: str = "") -> list[str]:
    safe = "".join(letter if letter.isprintable() else " " for letter in text)
    return [f"{indent}# {line}" for line in textwrap.wrap(safe, _WIDTH - len(indent) - 2)]


def yaml_lines(tree: Mapping[str, Any], period: str, indent: str = "") -> Iterator[str]:
    for key, value in tree.items():
        value, comment = value if isinstance(value, Noted) else (value, "")
        if isinstance(value, Gap):
            comment = value.hint or HOW_TO_ESTIMATE[key].replace("period", period)
        line = whole = f"{indent}{'# ' * isinstance(value, Hint)}{_inline(key)}:"
        if isinstance(value, Hint):
            comment = value.comment.replace("periods", f"{period}s")
        else:
            whole += f" {_inline(value)}"
        is_block = isinstance(value, Mapping) and (len(whole) > _WIDTH or _has_comments(value))
        line = line if is_block else whole
        if not indent and is_block:
            yield ""
        if len(line) > _WIDTH // 2:
            yield from (*comment_lines(comment, indent), line)
        else:
            beside = comment_lines(comment, " " * max(len(line) + 2, _COMMENT_COLUMN))
            yield from (line + "".join(beside[:1])[len(line) :], *beside[1:])
        if is_block:
            yield from yaml_lines(value, period, indent + "  ")


def _has_comments(value: object) -> bool:
    if isinstance(value, Mapping):
        return any(map(_has_comments, value.values()))
    return isinstance(value, Gap | Hint | Noted)


def _inline(value: object) -> str:
    if isinstance(value, Gap | Hint | Noted):
        return GAP
    if isinstance(value, Mapping):
        return f"{{{', '.join(f'{_inline(k)}: {_inline(v)}' for k, v in value.items())}}}"
    if isinstance(value, list):
        return f"[{', '.join(map(_inline, value))}]"
    if not isinstance(value, str) or _PLAIN.fullmatch(value):
        return str(value)
    style = "'" if value.isprintable() else '"'
    return yaml.safe_dump(value, default_style=style, allow_unicode=True, width=10**9).strip()
