"""A program: turns a MATLAB 7.3 file on standard input into an .npz file on standard output.

Its arguments are the limits on bytes, variables and depth. A variable becomes NAME/dense, or
NAME/object with its class, or if it is sparse NAME/height, NAME/ir, NAME/jc and NAME/data.
"""

import io
import itertools
import sys
from collections.abc import Iterator
from typing import Any

import numpy as np

#: The cells of one variable that are looked at.
_MAX_MEMBERS = 200


def _is_inside(item: Any) -> bool:
    """Links and external storage could lead into other files."""
    import h5py

    return not isinstance(item, h5py.Dataset) or not (item.external or item.is_virtual)


def _members(group: Any) -> dict[str, Any]:
    import h5py

    links = {key: group.get(key, getlink=True) for key in group if not key.startswith("#")}
    items = {key: group[key] for key, link in links.items() if isinstance(link, h5py.HardLink)}
    return {key: item for key, item in items.items() if _is_inside(item)}


def _referred(item: Any) -> list[Any]:
    """What a dataset of references leads to, in MATLAB's order. Other items give nothing."""
    import h5py

    if not isinstance(item, h5py.Dataset) or h5py.check_dtype(ref=item.dtype) is not h5py.Reference:
        return []
    places = itertools.islice(np.ndindex(item.shape), _MAX_MEMBERS)
    return [item.file[item[place]] if item[place] else None for place in places]


def _parts(item: Any, name: str, depth: int) -> Iterator[tuple[str, Any]]:
    """Each part's name and its dataset, which is not read yet."""
    import h5py

    if item is None or depth < 0 or not _is_inside(item):
        return
    kind = item.attrs.get("MATLAB_class", b"")
    kind = kind.decode(errors="replace") if isinstance(kind, bytes) else str(kind)
    if "MATLAB_object_decode" in item.attrs:
        yield f"{name}/object", np.array(kind)
    elif "MATLAB_sparse" in item.attrs:
        parts = _members(item)
        if "data" in parts and parts["data"].dtype.kind in "biuf":
            yield from ((f"{name}/{part}", parts[part]) for part in ("ir", "jc", "data"))
            yield f"{name}/height", np.array(int(item.attrs["MATLAB_sparse"]))
    elif isinstance(item, h5py.Group):
        for key, field in _members(item).items():
            # In an array of structures, a field has no class, and refers to each one's value.
            values = [] if "MATLAB_class" in field.attrs else _referred(field)
            for i, value in enumerate(values or [field], 1):
                yield from _parts(value, name + f"({i})" * (len(values) > 1) + f".{key}", depth - 1)
    elif item.dtype.kind in "biuf":
        if kind != "char" and not item.attrs.get("MATLAB_empty"):
            yield f"{name}/dense", item
    else:
        for i, cell in enumerate(_referred(item), 1):
            yield from _parts(cell, f"{name}{{{i}}}", depth - 1)


def main(max_bytes: int, max_variables: int, max_depth: int) -> None:
    import h5py

    with h5py.File(io.BytesIO(sys.stdin.buffer.read()), "r") as file:
        found = (
            part for name, item in _members(file).items() for part in _parts(item, name, max_depth)
        )
        parts = dict(itertools.islice(found, 4 * max_variables + 1))
        if len({name.rpartition("/")[0] for name in parts}) > max_variables:
            sys.exit("too many")
        if sum(int(part.size) * part.dtype.itemsize for part in parts.values()) > max_bytes:
            sys.exit("too large")
        # HDF5 has MATLAB's dimensions in reverse.
        arrays = {
            name: np.asarray(part[()]).T if name.endswith("/dense") else np.squeeze(part[()])
            for name, part in parts.items()
        }
    for name in arrays:
        if name.endswith(("/ir", "/jc", "/data")):
            arrays[name] = arrays[name].ravel()
    # An .npz file without any array would not open.
    np.savez(output := io.BytesIO(), empty=0, **arrays)
    sys.stdout.buffer.write(output.getbuffer())


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
