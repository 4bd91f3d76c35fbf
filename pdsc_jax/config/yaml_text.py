"""YAML as plain data, however the file was saved. Nothing in it is executed."""

import re
from collections.abc import Iterable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import yaml

from pdsc_jax.config.separators import may_have_slips, slips_in
from pdsc_jax.errors import InputError, shown
from pdsc_jax.records.tables.decoding import decoded

MOST_BYTES = 20_000_000
MOST_VALUES = 2_000_000
MOST_DEPTH = 40
_LARGE = 5_000  # characters
_MOST_DOUBTS = 3  # that are each named, for one file

# The scalars of YAML 1.2: `no` and 2024-01-05 are text, 010 is ten and 1e3 is a number.
_SCALARS = {
    "null": r"~|null|Null|NULL|",
    "bool": r"true|True|TRUE|false|False|FALSE",
    "int": r"[-+]?[0-9][0-9_]{0,40}",
    "float": r"[-+]?(\.[0-9]+|[0-9][0-9_]*(\.[0-9]*)?)([eE][-+]?[0-9]+)?"
    r"|[-+]?\.(inf|Inf|INF)|\.(nan|NaN|NAN)",
    "merge": r"<<",
}


class _Loader(yaml.SafeLoader):
    yaml_implicit_resolvers: dict[Any, Any] = {}

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        seen = set()
        for key, value in node.value:
            if not isinstance(key, yaml.ScalarNode) or key.value in seen:
                problem = f"the key {key.value!r} is repeated or is not a name"
                raise yaml.MarkedYAMLError(problem=problem[:200], problem_mark=key.start_mark)
            seen.add(key.value)
            if key.value != "<<":
                key.tag = "tag:yaml.org,2002:str"  # a task may be called 1 or null
            if key.value in ("after", "task", "name", "title"):
                _keep_as_text(value)
        return super().construct_mapping(node, deep)


def _keep_as_text(node: yaml.Node) -> None:
    """Tasks 0010 and 1.10 are not tasks 10 and 1.1."""
    for item in node.value if isinstance(node, yaml.SequenceNode) else [node]:
        if item.tag.endswith((":int", ":float", ":bool")):
            item.tag = "tag:yaml.org,2002:str"


class _QuickLoader(_Loader):
    """Takes its events from libyaml, several times as fast, as a network can be megabytes.

    That library's own composer is not used: deep nesting would overflow its stack.
    """

    def __init__(self, text: str) -> None:
        super().__init__("")
        events = yaml.CSafeLoader(text)
        for method in ("check_event", "peek_event", "get_event"):
            setattr(self, method, getattr(events, method))


class _Dumper(yaml.SafeDumper):
    def ignore_aliases(self, data: Any) -> bool:
        return True


class _QuickDumper(getattr(yaml, "CSafeDumper", yaml.SafeDumper)):  # type: ignore[misc]
    ignore_aliases = _Dumper.ignore_aliases


for _name, _pattern in _SCALARS.items():
    for _side in (_Loader, _Dumper, _QuickDumper):
        _side.add_implicit_resolver(
            f"tag:yaml.org,2002:{_name}", re.compile(f"^(?:{_pattern})$"), None
        )
_Loader.add_constructor(
    "tag:yaml.org,2002:int", lambda _, node: int(str(node.value).replace("_", ""))
)


def text_in(path: Path) -> str:
    return decoded(path.read_bytes(), str(path))


def read_yaml(path: Path, may_be_empty: bool = False) -> dict[str, Any]:
    try:
        if path.stat().st_size > MOST_BYTES:
            raise InputError(f"{path}: it is over {MOST_BYTES // 10**6} MB. Is it the right file?")
        loader, root = _composed(text := text_in(path))
        _check_size(root, path)
        slips = slips_in(root) if may_have_slips(text) else ()
        if faults := [f"{path}, line {s.line}: {s.text}" for s in slips if s.is_certain]:
            raise InputError(*faults)
        data = loader.construct_document(root) if root else None
    except OSError as error:
        raise InputError(f"{path}: it cannot be read ({error.strerror}).") from None
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        hint = _hint(str(error.problem), text)
        raise InputError(f"{path}{line}: not valid YAML: {error.problem}.{hint}") from None
    except InputError:
        raise
    except (yaml.YAMLError, ValueError, RecursionError) as error:
        raise InputError(f"{path}: not valid YAML: {str(error).splitlines()[0]}.") from None
    if data is None and may_be_empty:
        return {}
    if not isinstance(data, dict):
        raise InputError(f"{path}: it has no keys. Write it as lines of `key: value`.")
    return data


def value_in(text: str) -> Any:
    """Of a cell that holds a list, a group of keys or a flag."""
    try:
        loader, root = _composed(text)
        _check_size(root, "the cell")
        if slip := next(iter(slips_in(root)), None):
            raise InputError(slip.text)
        return loader.construct_document(root)
    except InputError:
        raise
    except (yaml.YAMLError, ValueError, RecursionError):
        raise InputError(
            f"{shown(text)} is not valid YAML. Write [first, second, …] or {{key: value, …}}."
        ) from None


def doubtful_numbers(paths: Iterable[Path]) -> tuple[str, ...]:
    """Notices about files that `read_yaml` has accepted."""
    found = []
    for path in paths:
        if may_have_slips(text := text_in(path)):
            slips = list(dict.fromkeys(slips_in(_composed(text)[1])))
            found += [f"{path.name}, line {s.line}: {s.text}" for s in slips[:_MOST_DOUBTS]]
            if more := len(slips[_MOST_DOUBTS:]):
                found[-1] += f" The file has {more:,} more like this."
    return tuple(found)


def _hint(problem: str, text: str) -> str:
    if "'\\t'" in problem:
        return " Indent with spaces, not tabs."
    if "'%'" in problem:
        return ' Put text that begins with % in quotes: "%".'
    if found := re.search(":\u00a0|^ *\u00a0", text, re.MULTILINE):
        line = text.count("\n", 0, found.start()) + 1
        return f" Line {line} has a no-break space, as pasted text may. Type a plain one there."
    if "<block end>" in problem or "mapping values are not allowed" in problem:
        return (
            " Check the spaces at the start of that line and the one above: keys of one group "
            "must line up. Put text that has a colon in quotes."
        )
    return ""


def package_of(path: Path) -> str | None:
    """What a `# @package` line among the opening comments says."""
    for line in text_in(path).splitlines():
        if found := re.match(r"\s*#\s*@package\s+(\S+)", line):
            return found[1]
        if not re.match(r"\s*(#|$)|---|%", line):
            break
    return None


def _composed(text: str) -> tuple[_Loader, yaml.Node | None]:
    """The slower parser words its errors better, and is always there."""
    if yaml.__with_libyaml__ and len(text) > _LARGE:
        with suppress(yaml.YAMLError, ValueError):
            return (quick := _QuickLoader(text)), quick.get_single_node()
    return (loader := _Loader(text)), loader.get_single_node()


def _check_size(root: yaml.Node | None, path: Path | str) -> None:
    """Aliases can make a small file stand for a vast or endless one."""
    level, count = [root], 0
    for _ in range(MOST_DEPTH):
        groups = [node for node in level if isinstance(node, yaml.CollectionNode)]
        count += sum(len(node.value) for node in groups)
        if not groups:
            return
        if count > MOST_VALUES:
            break
        level = [
            item[1] if isinstance(item, tuple) else item for node in groups for item in node.value
        ]
    raise InputError(
        f"{path}: it expands to over {MOST_VALUES:,} values or {MOST_DEPTH} levels. "
        "Use fewer aliases."
    )


def yaml_text(data: Any) -> str:
    dump = partial(
        yaml.dump, data, sort_keys=False, default_flow_style=None, allow_unicode=True, width=100
    )
    try:
        return str(dump(Dumper=_QuickDumper))
    except UnicodeError:  # libyaml takes only UTF-8, which a file's name need not be
        return str(dump(Dumper=_Dumper))
