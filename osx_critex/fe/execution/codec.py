"""Values as bytes that are only data: JSON, then the raw contents of the arrays.

An output folder may have come from someone else, so reading a value imports nothing and calls no
constructor. It can only fill the fields of the result classes that it is allowed.
"""

import dataclasses
import json
import struct
import sys
from collections.abc import Collection
from typing import Any

import numpy as np

_LENGTH = struct.Struct("<Q")
_PLAIN = (type(None), bool, int, float, str)
_CONTAINERS: dict[str, Any] = {kind.__name__: kind for kind in (list, tuple, set, frozenset, dict)}
_ARRAY_KINDS = "biufcU"


def encode(value: Any) -> bytes:
    """Numbers, text, arrays, containers and dataclasses of them; ``TypeError`` for the rest."""
    buffers: list[bytes] = []
    tree = json.dumps(_flatten(value, buffers), separators=(",", ":")).encode()
    sizes = json.dumps([len(tree), *map(len, buffers)]).encode()
    return b"".join([_LENGTH.pack(len(sizes)), sizes, tree, *buffers])


def decode(data: bytes, packages: Collection[str]) -> Any:
    """The value again, with classes from ``packages`` only; ``ValueError`` if it is not one."""
    try:
        start = _LENGTH.size + _LENGTH.unpack_from(data)[0]
        parts = []
        for size in json.loads(data[_LENGTH.size : start]):
            parts.append(data[start : start + size])
            start += size
        return _build(json.loads(parts[0]), parts[1:], packages)
    except (struct.error, LookupError, TypeError, RecursionError, OverflowError) as error:
        raise ValueError(f"not a stored value: {error!r}") from error


def _fields(kind: Any) -> list[str] | None:
    if dataclasses.is_dataclass(kind):
        return [field.name for field in dataclasses.fields(kind)]
    return list(kind._fields) if issubclass(kind, tuple) and hasattr(kind, "_fields") else None


def _flatten(value: Any, buffers: list[bytes]) -> Any:
    kind = type(value)
    if kind in _PLAIN:
        return value
    if kind in _CONTAINERS.values():
        items = value.items() if kind is dict else value
        return [kind.__name__, *(_flatten(item, buffers) for item in items)]
    if kind is complex:
        return ["complex", value.real, value.imag]
    if kind is bytes:
        buffers.append(value)
        return ["bytes", len(buffers) - 1]
    if (kind is np.ndarray or isinstance(value, np.generic)) and value.dtype.kind in _ARRAY_KINDS:
        # The layout is kept because it decides the order of later sums, and so their last bit.
        order = "F" if value.flags.fnc else "C"
        buffers.append(value.tobytes(order))
        tag = "array" if kind is np.ndarray else "scalar"
        return [tag, len(buffers) - 1, value.dtype.str, value.shape, order]
    if (names := _fields(kind)) is not None:
        fields = (_flatten(getattr(value, name), buffers) for name in names)
        return ["record", kind.__module__, kind.__qualname__, *fields]
    raise TypeError(f"a {kind.__qualname__} is not plain data")


def _build(tree: Any, buffers: list[bytes], packages: Collection[str]) -> Any:
    match tree:
        case ["complex", real, imaginary]:
            return complex(real, imaginary)
        case ["bytes", index]:
            return buffers[index]
        case ["array" | "scalar" as tag, index, str(dtype), shape, order]:
            flat = np.frombuffer(buffers[index], dtype)  # refuses object arrays
            array = flat.reshape(shape, order=order).copy(order)
            return array if tag == "array" else array[()]
        case ["record", str(module), str(name), *fields]:
            values = [_build(field, buffers, packages) for field in fields]
            return _record(module, name, values, packages)
        case [tag, *items]:
            return _CONTAINERS[tag](_build(item, buffers, packages) for item in items)
    return tree


def _record(module: str, name: str, values: list[Any], packages: Collection[str]) -> Any:
    kind = vars(sys.modules[module])[name]
    allowed = isinstance(kind, type) and kind.__module__.partition(".")[0] in packages
    names = _fields(kind) if allowed else None
    if names is None or len(names) != len(values):
        raise ValueError(f"{module}.{name} is not a result class")
    if issubclass(kind, tuple):
        return tuple.__new__(kind, values)
    record = object.__new__(kind)
    for field, value in zip(names, values, strict=True):
        object.__setattr__(record, field, value)
    return record
