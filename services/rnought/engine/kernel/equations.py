"""The model's own functions. Each is compiled once and called, so code grows with its size only."""

from collections.abc import Callable, Sequence

from sympy import Expr, Symbol

from rnought.engine.calculus import Dependence
from rnought.engine.kernel.expressions import Evaluator, HoistingEvaluator, Sum
from rnought.engine.kernel.ir import Function, Module, Value
from rnought.engine.kernel.memory import Memory, Rows
from rnought.engine.system import System
from rnought.model.functions import TIME


class Equations:
    """Writes functions of the working memory, a state, and rows for the results."""

    def __init__(self, module: Module, system: System) -> None:
        self._module, self._system = module, system
        self.states = _indices(system.states)
        self.slots = _indices(system.slots)
        self._switches = _indices([switch.symbol for switch in system.switches])
        self._varies = Dependence([TIME, *self.states, *self._switches])
        self.hoisted: dict[Sum, int] = {}

    def define(self) -> None:
        """Write the functions. Call it last, when nothing more will be hoisted."""
        system = self._system
        self._define("slopes", dict(enumerate(system.slopes)), loosens=True)
        self._define("noise", {row: each for row, each in enumerate(system.noise) if each != 0})
        self._define("watched", dict(enumerate(system.watched)))
        self._define("comparisons", dict(enumerate(each.comparison for each in system.switches)))
        self._define("results", dict(enumerate(system.samples + system.finals)))

        memory = Memory(Function(self._module, "hoist", 1), system)
        evaluate = self.plain(memory)
        for terms, row in self.hoisted.items():
            memory.hoisted[row] = evaluate.total(terms)

    def plain(self, memory: Memory) -> Evaluator:
        """Evaluates at the current time and state, from the slots themselves."""

        def read(symbol: Symbol) -> Value:
            if symbol in self.states:
                return memory.state[self.states[symbol]]
            return memory.time.value if symbol == TIME else memory.slots[self.slots[symbol]]

        return Evaluator(memory.code, read)

    def along_lane(self, memory: Memory, lane: Value, times: Value) -> Evaluator:
        """Evaluates one run at a vector of times, whose states are in `trial`."""

        def spread(rows: Rows, row: int) -> Value:
            return memory.code.spread(rows.lane(lane, row))

        def read(symbol: Symbol) -> Value:
            if symbol in self.states:
                return memory.trial[self.states[symbol]]
            return times if symbol == TIME else spread(memory.slots, self.slots[symbol])

        return self._hoisting(memory, read, lambda row: spread(memory.hoisted, row))

    def _hoisting(
        self, memory: Memory, read: Callable[[Symbol], Value], stored: Callable[[int], Value]
    ) -> Evaluator:
        def hoist(terms: Sum) -> Value:
            return stored(self.hoisted.setdefault(terms, len(self.hoisted)))

        return HoistingEvaluator(memory.code, read, self._varies, hoist)

    def _define(self, name: str, expressions: dict[int, Expr], loosens: bool = False) -> None:
        code = Function(self._module, name, 3)
        memory = Memory(code, self._system)
        state, results = map(Rows, code.arguments[1:])

        def read(symbol: Symbol) -> Value:
            if symbol in self.states:
                return state[self.states[symbol]]
            if symbol not in self._switches:
                return memory.clock.value if symbol == TIME else memory.slots[self.slots[symbol]]
            row = self._switches[symbol]
            if not loosens:
                return memory.switches[row]
            live = evaluate(self._system.switches[row].held)
            return (memory.loose.value > 0.0).choose(live, memory.switches[row])

        evaluate = self._hoisting(memory, read, memory.hoisted.__getitem__)
        for row, expression in expressions.items():
            results[row] = evaluate(expression)


def _indices(symbols: Sequence[Symbol]) -> dict[Symbol, int]:
    return {symbol: index for index, symbol in enumerate(symbols)}
