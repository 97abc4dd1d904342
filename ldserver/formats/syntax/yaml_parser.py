"""Parsing untrusted YAML into lists, dicts and text.

No object is constructed from a tag, and every scalar stays as it was typed: version `1.10` is not the number 1.1,
and the country `NO` is not false.
"""

from typing import Any

import yaml

from ldserver.formats.syntax.expansion import check_expansion
from ldserver.model.errors import TooLarge, Unreadable
from ldserver.model.limits import MAX_DEPTH, MIB

_TAG = "tag:yaml.org,2002:"
_TOO_DEEP = f"The YAML is nested deeper than the limit of {MAX_DEPTH} levels, or an alias holds itself."
_NODE_SIZE = 20
"""What a node counts for in the expanded size, besides its text."""


def parse_yaml(text: str) -> Any:
    if len(text) > MIB:
        raise TooLarge("The YAML is larger than the limit of 1 MiB.")
    try:
        # The parser in C is faster, but deep nesting overflows its stack.
        root = yaml.compose(text, yaml.SafeLoader)
    except yaml.MarkedYAMLError as error:
        where = f" at line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise Unreadable(f"The YAML is broken{where}: {error.problem}.") from None
    except (yaml.YAMLError, ValueError, OverflowError):
        raise Unreadable("The YAML has a character that it may not have.") from None
    except RecursionError:
        raise TooLarge(_TOO_DEEP) from None
    return _Expansion(len(text)).value(root, 0)


class _Expansion:
    def __init__(self, source_size: int) -> None:
        self._source_size = source_size
        self._size = 0

    def value(self, node: yaml.Node | None, depth: int) -> Any:
        if depth > MAX_DEPTH:
            raise TooLarge(_TOO_DEEP)
        self._size += _NODE_SIZE + (len(node.value) if isinstance(node, yaml.ScalarNode) else 0)
        check_expansion(self._size, self._source_size)
        if isinstance(node, yaml.SequenceNode):
            return [self.value(item, depth + 1) for item in node.value]
        if isinstance(node, yaml.MappingNode):
            return self._mapping(node, depth)
        if node is None or node.tag == _TAG + "null":
            return None
        try:  # An escape may give half of a character, or both halves of one.
            return node.value.encode("utf-16", "surrogatepass").decode("utf-16")
        except UnicodeDecodeError:
            raise Unreadable("The YAML has a \\u escape that is half of a character.") from None

    def _mapping(self, node: yaml.MappingNode, depth: int) -> dict[str, Any]:
        merged: dict[str, Any] = {}
        own: dict[str, Any] = {}
        for key, item in node.value:
            name, value = str(self.value(key, depth + 1)), self.value(item, depth + 1)
            if key.tag == _TAG + "merge":
                for other in value if isinstance(value, list) else [value]:
                    merged = other | merged if isinstance(other, dict) else merged
            elif own.setdefault(name, value) != value:
                raise Unreadable(
                    f"The YAML has the key “{name[:80]}” twice, at line {key.start_mark.line + 1}."
                )
        return merged | own
