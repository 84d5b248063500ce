"""How kernels are compiled.

Kernels release the GIL and start no threads of their own, so any thread may call them: Numba's
own thread pool aborts the process when two callers enter it at once.
"""

import hashlib
import re
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np
from numba import njit, types
from numba.extending import intrinsic

F = TypeVar("F", bound=Callable[..., Any])
U = np.uint64  # in a kernel: an index that cannot wrap around, and so needs no test

_PACKAGE = Path(__file__).parents[1]
# Parsing every file would slow each start. The import check allows no other form of import.
_IMPORT = re.compile(rb"^ *from xleso\.([\w.]+) import (\([^)]*|.*)", re.MULTILINE)


@cache
def _read(file: Path) -> tuple[bytes, frozenset[Path]]:
    """A file's digest, and the files of ours that it imports."""
    source, modules = file.read_bytes(), []
    for module, names in _IMPORT.findall(source):
        folder = _PACKAGE.joinpath(*module.decode().split("."))
        modules.append(folder.with_suffix(".py"))
        if folder.is_dir():
            for name in re.findall(r"\w+", names.decode()):
                part = folder / f"{name}.py"
                modules.append(part if part.is_file() else folder / "__init__.py")
    return hashlib.sha256(source).digest(), frozenset(filter(Path.is_file, modules))


def sources(file: Path) -> set[Path]:
    """Every file that the code or the constants of a kernel in `file` can come from."""
    found, waiting = set(), {file}
    while waiting:
        found |= waiting
        waiting = {other for one in waiting for other in _read(one)[1]} - found
    return found


@cache
def source_digest(file: str) -> str:
    digests = sorted(_read(one)[0] for one in sources(Path(file)))
    return hashlib.sha256(b"".join(digests)).hexdigest()[:10]


def _compile(function: F, **options: Any) -> F:
    # No reassociation: the order of a sum must not depend on the processor's vector width.
    options |= {"nogil": True, "error_model": "numpy", "fastmath": {"contract"}}
    options["no_cfunc_wrapper"] = True  # never called from C
    # Numba's cache misses a change to a kernel that is called from another file, and would go on
    # giving the old numbers. It files each kernel under this name.
    function.__qualname__ += f"_{source_digest(function.__code__.co_filename)}"
    try:
        compiled = njit(cache=True, **options)(function)
    except RuntimeError:  # no writable cache folder: slower to start, but the same digits
        compiled = njit(**options)(function)
    # Numba would compile a kernel again for each constant that another kernel passes to it.
    if template := getattr(compiled, "get_call_template", None):
        compiled.get_call_template = lambda args, named: template(
            tuple(map(types.unliteral, args)), named
        )
    return cast(F, compiled)


def kernel(function: F) -> F:
    """Compile on first call, and cache on disk."""
    return _compile(function)


def inlined(function: F) -> F:
    """A kernel that is pasted into its callers, so that their loops can be vectorised."""
    return _compile(function, forceinline=True)


def lean(function: F) -> F:
    """A kernel that allocates nothing, and so need not count references to its arrays.

    Counting them can cost more than the arithmetic, in a loop over days with short rows.
    """
    return _compile(function, _nrt=False)


def inner(function: F) -> F:
    """A lean kernel that only other kernels can call, which saves compiling a way in."""
    return _compile(function, _nrt=False, no_cpython_wrapper=True)


def private(function: F) -> F:
    """An inner kernel that may allocate."""
    return _compile(function, no_cpython_wrapper=True)


def lean_inlined(function: F) -> F:
    """An inner kernel that is pasted into its callers."""
    return _compile(function, _nrt=False, forceinline=True, no_cpython_wrapper=True)


def generated(function: Callable[..., Any]) -> Callable[..., Any]:
    """A step for kernels that is written as LLVM code: Numba's `intrinsic`."""
    return intrinsic(function)


@generated
def wide_vectors(typing_context: Any) -> Any:
    """Lets the kernel that calls it use AVX-512, which LLVM holds back on Intel's processors.

    It is for long loops of arithmetic. It changes no digit, and nothing on other processors.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        if isinstance(builder.function.attributes, set):  # its own `add` takes only a few names
            set.add(builder.function.attributes, '"prefer-vector-width"="512"')

    return types.void(), generate


@generated
def separate_arrays(typing_context: Any) -> Any:
    """Promises that no array which the calling kernel writes overlaps another of its arguments.

    LLVM will not vectorise a loop over many arrays if it must test them all for overlap.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        for argument in builder.function.args:
            if argument.type.is_pointer:
                argument.add_attribute("noalias")

    return types.void(), generate
