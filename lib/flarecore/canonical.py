"""JSON with sorted keys and no spaces, so that every Python writes the same bytes."""

import json


def encode(value: object) -> str:
    if isinstance(value, dict):
        return "{" + ",".join(encode(key) + ":" + encode(value[key]) for key in sorted(value)) + "}"
    if isinstance(value, (list, tuple)):
        return "[" + ",".join(encode(item) for item in value) + "]"
    return json.dumps(value)
