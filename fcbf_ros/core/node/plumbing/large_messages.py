"""Taking a large message without holding up Python's other threads.

rclpy keeps the interpreter's lock while it copies a message, and while it waits for a reader that
is still receiving one. For 16 MB that is longer than a tick. So rcl is called directly, through
ctypes, which lets go of the lock.
"""

import ctypes
from ctypes import byref, c_size_t, c_void_p
from functools import cache
from typing import Any

import numpy as np
from rclpy.impl.implementation_singleton import rclpy_implementation

TAKEN, NOTHING_THERE = 0, 401  # rcl's return codes


class Allocator(ctypes.Structure):
    """rcutils_allocator_t"""

    _fields_ = (("members", c_void_p * 5),)


class Serialized(ctypes.Structure):
    """rcl_serialized_message_t"""

    _fields_ = (
        ("buffer", c_void_p),
        ("length", c_size_t),
        ("capacity", c_size_t),
        ("allocator", Allocator),
    )


def take_large(subscription: Any) -> memoryview | None:
    """The waiting message's bytes, if there is one. Raises RuntimeError."""
    rcl = _libraries()
    message = Serialized(allocator=rcl.rcutils_get_default_allocator())
    try:
        with subscription.handle:
            handle = c_void_p(subscription.handle.pointer)
            code = rcl.rcl_take_serialized_message(handle, byref(message), None, None)
        if code == NOTHING_THERE:
            return None
        if code != TAKEN:
            raise RuntimeError(f"rcl cannot take the message: code {code}")
        data = np.empty(message.length, np.uint8)
        ctypes.memmove(data.ctypes.data, message.buffer, message.length)
        return data.data
    finally:
        rcl.rcutils_uint8_array_fini(byref(message))


@cache
def _libraries() -> ctypes.CDLL:
    """rclpy's own extension, through which the rcl and rcutils that it uses are found."""
    libraries = ctypes.CDLL(rclpy_implementation.__file__)
    libraries.rcutils_get_default_allocator.restype = Allocator
    return libraries
