"""What a type looks like as JSON, said without the name of any class."""

import msgspec


def json_schema(kind):
    return msgspec.json.schema(kind, schema_hook=lambda unknown: {"description": "Any JSON"})


def definition_name(schema):
    return schema["$ref"].rpartition("/")[2]


def describe(name, schema, *, is_input=True):
    """A line for each key at any depth, with its JSON types and allowed values, and for input if it is required."""

    def walk(path, node, enclosing):
        yield path
        if "$ref" in node and node["$ref"] not in enclosing:
            yield from walk(path, schema["$defs"][definition_name(node)], (*enclosing, node["$ref"]))
        for alternative in node.get("anyOf", ()):
            yield from walk(path, alternative, enclosing)
        if "type" in node and (is_input or node["type"] != "null"):
            yield f"{path}: {node['type']}"
        for value in node.get("enum", ()):
            yield f"{path}: value {value}"
        for key, child in node.get("properties", {}).items():
            yield from walk(f"{path}.{key}", child, enclosing)
        for key in node.get("required", ()) if is_input else ():
            yield f"{path}.{key}: required"
        for position, child in enumerate(node.get("prefixItems", ())):
            yield from walk(f"{path}[{position}]", child, enclosing)
        for keyword, suffix in (("items", "[]"), ("additionalProperties", ".*")):
            if isinstance(node.get(keyword), dict):
                yield from walk(path + suffix, node[keyword], enclosing)

    return set(walk(name, schema, ()))


def breaks(recorded, current):
    """The recorded lines that are gone, and what has become required in something that was already there."""
    recorded, current = _with_subjects(recorded), _with_subjects(current)
    gone = [line for line in recorded - current if not line.endswith(": required")]
    required = [
        line
        for line in current - recorded
        if line.endswith(": required") and line.rpartition(".")[0] in recorded
    ]
    return sorted([f"gone: {line}" for line in gone] + [f"new: {line}" for line in required])


def _with_subjects(lines):
    """A line is `subject` or `subject: detail`, and the second implies the first."""
    return {*lines, *(line.partition(": ")[0] for line in lines)}


def without_implied(lines):
    return sorted(set(lines) - {line.partition(": ")[0] for line in lines if ": " in line})
