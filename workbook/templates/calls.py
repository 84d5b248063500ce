"""A formula in a template, and the value that is stored with it."""

import warnings
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Call:
    """`arguments` are references or quoted words. `item` picks from a one-row result."""

    function: str
    arguments: str
    item: int = 0

    @property
    def text(self) -> str:
        call = f"{self.function}({','.join(self.arguments.split())})"
        return f"INDEX({call},1,{self.item})" if self.item else call

    def value(self, inputs: Mapping[str, Any]) -> float:
        return values([self], inputs)[self]


def values(calls: Collection[Call], inputs: Mapping[str, Any]) -> dict[Call, float]:
    """On all cores."""
    from xleso.excel import functions
    from xleso.numerics.threads import thread_map

    def value(call: Call) -> float:
        given = [inputs.get(word, word.strip('"')) for word in call.arguments.split()]
        result = getattr(functions, call.function)(*given)
        return float(result[0][call.item - 1] if call.item else result)

    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*is an approximation")  # its row says so
        return dict(zip(calls, thread_map(value, calls), strict=True))
