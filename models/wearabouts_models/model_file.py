"""The model file: a zip of `model.json` and the arrays it points to. Never pickle."""

import io
import json
import zipfile
import zlib
from math import prod
from typing import Any

import numpy as np

from wearabouts_messages.errors import InvalidInput, TooLarge

FORMAT = 1
LARGEST_UNPACKED_BYTES = 1 << 30

Data = dict[str, Any]  # JSON values and NumPy arrays, nested to any depth

_ARRAY = "$array"
_DTYPES = ("<f8", "<f4", "<i8", "<i4", "<i2", "|i1", "|u1", "|b1")


def pack(data: Data) -> bytes:
    """Return the model file that holds the data. The same data always gives the same bytes."""
    members: dict[str, bytes] = {}

    def refer_to(array: np.ndarray[Any, Any]) -> Data:
        name = f"arrays/{len(members)}.bin"
        array = array.astype(array.dtype.newbyteorder("<"))
        members[name] = array.tobytes()
        return {_ARRAY: [name, array.dtype.str, array.shape]}

    document = json.dumps({"format": FORMAT, **data}, default=refer_to, indent=1, allow_nan=False)
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, member in {"model.json": document.encode(), **members}.items():
            archive.writestr(zipfile.ZipInfo(name), member, zipfile.ZIP_DEFLATED, compresslevel=1)
    return content.getvalue()


def unpack(content: bytes) -> Data:
    """Return the data in a model file, or raise `InvalidInput` if it is damaged or too new."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            data = _read(archive)
        version = int(data["format"])
    except (
        zipfile.BadZipFile,
        zlib.error,
        EOFError,
        LookupError,
        ValueError,
        TypeError,
        RuntimeError,
    ):
        raise InvalidInput("not a Wearabouts model file, or a damaged one") from None
    if version > FORMAT:
        raise InvalidInput(f"the model file has format {version}; upgrade Wearabouts to read it")
    return data


def _read(archive: zipfile.ZipFile) -> Data:
    bytes_left = LARGEST_UNPACKED_BYTES

    def member(name: str) -> bytes:
        nonlocal bytes_left
        bytes_left -= archive.getinfo(name).file_size
        if bytes_left < 0:
            raise TooLarge(f"the model unpacks to over {LARGEST_UNPACKED_BYTES >> 20} MiB")
        return archive.read(name)

    def follow(mapping: Data) -> Any:
        if not isinstance(mapping.get(_ARRAY), list):
            return mapping
        name, dtype, shape = mapping[_ARRAY]
        if dtype not in _DTYPES:
            raise ValueError(dtype)
        return np.frombuffer(member(name), dtype, prod(shape)).reshape(shape)

    data: Data = json.loads(member("model.json"), object_hook=follow)
    return data
