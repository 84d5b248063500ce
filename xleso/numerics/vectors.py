"""Vectors in a step that is written as LLVM code. They compile for any processor."""

from typing import Any

from llvmlite import ir
from numba.core import cgutils


class Vectors:
    """Of `count` floats or doubles. Their places in an array need no alignment."""

    def __init__(self, builder: Any, element: Any, count: int) -> None:
        self.builder, self.kind = builder, ir.VectorType(element, count)
        self._bits = 64 if isinstance(element, ir.DoubleType) else 32

    def spread(self, value: Any) -> Any:
        one = self.builder.insert_element(self.kind(None), value, ir.IntType(64)(0))
        first = ir.VectorType(ir.IntType(32), self.kind.count)(None)
        return self.builder.shuffle_vector(one, one, first)

    def load(self, data: Any, place: Any) -> Any:
        return self.builder.load(self._address(data, place), align=self._bits // 8)

    def store(self, vector: Any, data: Any, place: Any) -> None:
        self.builder.store(vector, self._address(data, place), align=self._bits // 8)

    def multiply_add(self, first: Any, second: Any, total: Any) -> Any:
        name = f"llvm.fmuladd.v{self.kind.count}f{self._bits}"
        kind = ir.FunctionType(self.kind, [self.kind] * 3)
        function = cgutils.get_or_insert_function(self.builder.module, kind, name)
        return self.builder.call(function, [first, second, total])

    def _address(self, data: Any, place: Any) -> Any:
        return self.builder.bitcast(self.builder.gep(data, [place]), self.kind.as_pointer())
