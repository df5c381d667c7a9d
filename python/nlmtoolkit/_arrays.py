"""Copies between NumPy's arrays and .NET's."""
import io
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._runtime import Engine, Imaging, System

_copy = System.Runtime.InteropServices.Marshal.Copy


def _to_dotnet(flat: NDArray[Any], element: Any) -> Any:
    target = System.Array[element](flat.size)
    _copy(System.IntPtr(flat.ctypes.data), target, 0, flat.size)
    return target


def numbers(array: ArrayLike) -> NDArray[Any]:
    array = np.asarray(array)
    if array.dtype.kind not in "iuf" or array.ndim < 2 or array.size == 0:
        raise ValueError(f"An image is two or more axes of real numbers, but this is {array.shape} of {array.dtype}.")
    return array


def to_image(array: ArrayLike) -> Any:
    """From rows and columns, after any further axes, which become the channels."""
    planes = np.ascontiguousarray(numbers(array), np.float32)
    height, width = planes.shape[-2:]
    return Engine.PlanarImage.Wrap(
        width, height, [_to_dotnet(plane, System.Single) for plane in planes.reshape(-1, height * width)]
    )


def from_image(image: Any) -> NDArray[np.float32]:
    """As channels, rows and columns."""
    return np.stack(
        [np.asarray(memoryview(Engine.Conversions.ToArray(image, channel))) for channel in range(image.Channels)]
    )


def as_pipes(array: NDArray[Any]) -> Any:
    """File options whose input is the array as a .npy file, and whose output is empty."""
    sent = io.BytesIO()
    np.save(sent, np.ascontiguousarray(array, np.float32 if array.dtype.kind == "f" else None), allow_pickle=False)
    options = Imaging.ImageFileOptions()
    options.Input = System.IO.MemoryStream(_to_dotnet(np.frombuffer(sent.getbuffer(), np.uint8), System.Byte))
    options.Output = System.IO.MemoryStream()
    return options


def from_pipe(stream: Any) -> NDArray[Any]:
    return np.asarray(np.load(io.BytesIO(memoryview(stream.GetBuffer())[: stream.Length])))
