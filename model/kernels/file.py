"""Kernel files."""

from typing import Any

from ..files import PathLike
from .kernel import Kernel


def kernel_from_document(document: Any) -> Kernel:
    raise NotImplementedError


def kernel_document(kernel: Kernel) -> dict[str, Any]:
    raise NotImplementedError


def load_kernel(path: PathLike) -> Kernel:
    raise NotImplementedError
