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


def _parts(group: Any, prefix: str, depth: int) -> Iterator[tuple[str, Any]]:
    """Each part's name and its dataset, which is not read yet."""
    import h5py

    def members(group: Any) -> dict[str, Any]:
        # Links and external storage could lead into other files.
        links = {key: group.get(key, getlink=True) for key in group if not key.startswith("#")}
        items = {key: group[key] for key, link in links.items() if isinstance(link, h5py.HardLink)}
        return {
            key: item
            for key, item in items.items()
            if not isinstance(item, h5py.Dataset) or not (item.external or item.is_virtual)
        }

    for key, item in members(group).items():
        name, kind = prefix + key, item.attrs.get("MATLAB_class", b"")
        kind = kind.decode(errors="replace") if isinstance(kind, bytes) else str(kind)
        if "MATLAB_object_decode" in item.attrs:
            yield f"{name}/object", np.array(kind)
        elif "MATLAB_sparse" in item.attrs:
            parts = members(item)
            if "data" in parts and parts["data"].dtype.kind in "biuf":
                yield from ((f"{name}/{part}", parts[part]) for part in ("ir", "jc", "data"))
                yield f"{name}/height", np.array(int(item.attrs["MATLAB_sparse"]))
        elif isinstance(item, h5py.Group):
            yield from _parts(item, f"{name}.", depth - 1) if depth else ()
        elif item.dtype.kind in "biuf" and kind != "char" and not item.attrs.get("MATLAB_empty"):
            yield f"{name}/dense", item


def main(max_bytes: int, max_variables: int, max_depth: int) -> None:
    import h5py

    with h5py.File(io.BytesIO(sys.stdin.buffer.read()), "r") as file:
        parts = dict(itertools.islice(_parts(file, "", max_depth), 4 * max_variables + 1))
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
