"""`vmap` with its axis last throughout, where it fills a processor's vector lanes.

`jax.vmap` of a whole function moves that axis to the front in every loop and broadcast. A CPU then
works along a scenario's few states, at under half the speed. So it is applied to one operation
at a time, and those operations that would move the axis have rules of their own.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax
from jax.extend.core import Literal, Primitive
from jax.interpreters import mlir

_least_of_all = Primitive("least_of_all")
_least_of_all.def_impl(lambda number: number)
_least_of_all.def_abstract_eval(lambda number: number)
mlir.register_lowering(_least_of_all, lambda _, number: [number])

_SHORT = 8  # turns
_ELEMENTWISE = {
    *("add", "sub", "mul", "div", "neg", "abs", "max", "min", "erfc", "select_n", "clamp"),
    *("lt", "le", "gt", "ge", "eq", "ne", "and", "or", "not", "convert_element_type", "stored"),
}


def least_of_all(number: Array) -> Array:
    """The least over the lanes, so that they can take the same turns of a loop."""
    least: Array = _least_of_all.bind(number)
    return least


def vmap(
    function: Callable[..., Any], mapped: Sequence[bool], merged: bool = False
) -> Callable[..., Any]:
    """Over the last axis of the `mapped` arguments, and of every result.

    A GPU pays for each step that it is given. So `merged` writes short loops out, and XLA can
    join their turns.
    """

    def over_lanes(*arguments: Any) -> Any:
        leaves, structure = jax.tree.flatten(arguments)
        flags = [
            flag
            for argument, flag in zip(arguments, mapped, strict=True)
            for _ in jax.tree.leaves(argument)
        ]
        values = [_Value(jnp.asarray(leaf), flag) for leaf, flag in zip(leaves, flags, strict=True)]
        one = [jax.ShapeDtypeStruct(value.shape, value.array.dtype) for value in values]
        traced, results = jax.make_jaxpr(function, return_shape=True)(
            *jax.tree.unflatten(structure, one)
        )
        lanes = _Lanes(next(value.array.shape[-1] for value in values if value.has_lanes), merged)
        found = map(lanes.spread, lanes.run(traced, values))
        return jax.tree.unflatten(jax.tree.structure(results), found)

    return over_lanes


class _Value(NamedTuple):
    array: Any
    has_lanes: bool = False

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(jnp.shape(self.array)[: -1 if self.has_lanes else None])


class _Lanes(NamedTuple):
    size: int
    merged: bool

    def spread(self, value: _Value, shape: tuple[int, ...] | None = None) -> Array:
        """With lanes, and with any axes of length 1 stretched to `shape`."""
        own, shape = value.shape, value.shape if shape is None else shape
        axes = [*range(len(own)), *([len(shape)] if value.has_lanes else [])]
        return lax.broadcast_in_dim(value.array, (*shape, self.size), axes)

    def run(self, traced: Any, values: Sequence[_Value]) -> list[_Value]:
        code = traced.jaxpr
        known = dict(zip(code.constvars, map(_Value, traced.consts), strict=True))
        known |= zip(code.invars, values, strict=True)

        def read(name: Any) -> _Value:
            return _Value(name.val) if isinstance(name, Literal) else known[name]

        for step in code.eqns:
            known |= zip(step.outvars, self._apply(step, [*map(read, step.invars)]), strict=True)
        return [*map(read, code.outvars)]

    def _apply(self, step: Any, given: list[_Value]) -> list[_Value]:
        name, options, arrays = step.primitive.name, step.params, [value.array for value in given]

        def operation(*operands: Array) -> list[Array]:
            found = step.primitive.bind(*operands, **options)
            return list(found) if step.primitive.multiple_results else [found]

        if not step.outvars:  # as from iterating over an empty array
            return []
        if name == "jit" and self.merged and options["name"] == "inner":
            one = [jax.ShapeDtypeStruct(value.shape, value.array.dtype) for value in given]
            return self.run(jax.make_jaxpr(lambda x, y: (x * y).sum(axis=-1))(*one), given)
        if name == "jit":
            return self.run(options["jaxpr"], given)
        if not any(value.has_lanes for value in given):
            return [*map(_Value, operation(*arrays))]
        shape, first = step.outvars[0].aval.shape, arrays[0]
        if name == "least_of_all":
            return [_Value(least_of_all(first.min(axis=-1)))]
        if name == "scan":
            return self._scan(step, given)
        if name == "while":
            return self._while(options["cond_jaxpr"], options["body_jaxpr"], given)
        if name in _ELEMENTWISE:
            found = operation(*(self.spread(value, shape) for value in given))
        elif name == "concatenate":
            found = operation(*map(self.spread, given))
        elif name == "dynamic_update_slice" and not any(at.has_lanes for at in given[2:]):
            found = operation(*map(self.spread, given[:2]), *arrays[2:], 0 * arrays[2])
        elif name in ("reshape", "squeeze"):
            found = [lax.reshape(first, (*shape, self.size))]
        elif name == "broadcast_in_dim":
            axes = (*options["broadcast_dimensions"], len(shape))
            found = [lax.broadcast_in_dim(first, (*shape, self.size), axes)]
        else:
            mapped = [-1 if value.has_lanes else None for value in given]
            found = jax.vmap(operation, tuple(mapped), -1)(*arrays)
        return [_Value(array, True) for array in found]

    def _scan(self, step: Any, given: list[_Value]) -> list[_Value]:
        body = step.params["jaxpr"]
        # What is scanned over, or stacked, has one more axis outside the body than inside.
        ins = zip(step.invars, body.in_avals, strict=True)
        outs = zip(step.outvars, body.out_avals, strict=True)
        whole, carried = (sum(v.aval.ndim == a.ndim for v, a in pairs) for pairs in (ins, outs))
        fixed, start, each = given[: whole - carried], given[whole - carried : whole], given[whole:]
        has_lanes: list[bool] = []

        def turn(state: list[Array], rows: list[Array]) -> tuple[list[Array], list[Array]]:
            now = [old._replace(array=new) for old, new in zip(each, rows, strict=True)]
            found = self.run(body, [*fixed, *(_Value(array, True) for array in state), *now])
            has_lanes[:] = [True] * carried + [value.has_lanes for value in found[carried:]]
            return [*map(self.spread, found[:carried])], [value.array for value in found[carried:]]

        state, stacked = lax.scan(
            turn,
            [*map(self.spread, start)],
            [value.array for value in each],
            length=step.params["length"],
            reverse=step.params["reverse"],
            unroll=self.merged and step.params["length"] <= _SHORT,
        )
        return [*map(_Value, [*state, *stacked], has_lanes)]

    def _while(self, condition: Any, body: Any, given: list[_Value]) -> list[_Value]:
        """The condition must be the same in all lanes, and the first of the state is a counter."""
        carried = len(body.out_avals)
        tested = len(condition.in_avals) - carried

        def values(state: list[Array]) -> list[_Value]:
            return [_Value(state[0]), *(_Value(array, True) for array in state[1:])]

        def arrays(state: list[_Value]) -> list[Array]:
            return [state[0].array, *map(self.spread, state[1:])]

        state = lax.while_loop(
            lambda state: self.run(condition, [*given[:tested], *values(state)])[0].array,
            lambda state: arrays(self.run(body, [*given[tested:-carried], *values(state)])),
            arrays(given[-carried:]),
        )
        return values(state)
