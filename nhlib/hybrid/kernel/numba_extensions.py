"""Small extensions of numba that keep the kernel quick to run and to compile.

Nothing about air networks is decided here.

- numba copies every field of a NamedTuple on every call, and the problem and the state have
  dozens. `by_reference` passes one pointer instead.
- `address` lets the journal note any cell of any array.
- numba optimises a function again inside each of its callers, and again for each constant that it
  is called with. With calls ten deep that takes many minutes. `InnerCompiler` and
  `without_literals` make it do the work once.
"""

from __future__ import annotations

import copy
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from llvmlite import ir  # type: ignore[import-untyped]
from numba import extending
from numba.core import cgutils, codegen, compiler
from numba.core.typing import templates

Record = TypeVar("Record")


class _Reference(numba.types.Type):  # type: ignore[misc]
    def __init__(self, record: Any) -> None:
        self.record = record
        super().__init__(f"{record.instance_class.__name__}Reference")

    @property
    def key(self) -> Any:
        return self.record


class _Pointer(extending.models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, models: Any, reference: _Reference) -> None:
        record = models.lookup(reference.record).get_value_type()
        super().__init__(models, reference, record.as_pointer())


class _FieldTypes(templates.AttributeTemplate):  # type: ignore[misc]
    key = _Reference

    def generic_resolve(self, reference: _Reference, name: str) -> Any:
        return dict(zip(reference.record.fields, reference.record, strict=True)).get(name)


def _load_field(_: Any, builder: Any, reference: _Reference, pointer: Any, name: str) -> Any:
    field = reference.record.fields.index(name)
    return _load_constant(builder, cgutils.gep_inbounds(builder, pointer, 0, field))


def _load_constant(builder: Any, pointer: Any) -> Any:
    """Load a value piece by piece, telling LLVM that no write to an array can change it."""
    kind = pointer.type.pointee
    if not isinstance(kind, ir.Aggregate):
        value = builder.load(pointer)
        value.set_metadata("invariant.load", builder.module.add_metadata([]))
        return value
    value = ir.Constant(kind, ir.Undefined)
    for index in range(len(kind.elements)):
        piece = _load_constant(builder, cgutils.gep_inbounds(builder, pointer, 0, index))
        value = builder.insert_value(value, piece, index)
    return value


def _by_reference(typing_context: Any, record: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        # A call that LLVM cannot see through keeps the constant loads after this one store.
        pointer = cgutils.alloca_once_value(builder, arguments[0])
        kind = ir.FunctionType(pointer.type, [pointer.type])
        barrier = ir.Function(builder.module, kind, builder.module.get_unique_name("barrier"))
        barrier.linkage = "internal"
        barrier.attributes.add("noinline")
        barrier.attributes.add("optnone")
        ir.IRBuilder(barrier.append_basic_block()).ret(barrier.args[0])
        return builder.call(barrier, [pointer])

    return _Reference(record)(record), generate


def _address(typing_context: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        cells = context.make_array(array)(context, builder, arguments[0])
        several = isinstance(index, numba.types.BaseTuple)
        indices = cgutils.unpack_tuple(builder, arguments[1]) if several else [arguments[1]]
        cell = cgutils.get_item_pointer(context, builder, array, cells, indices)
        return builder.ptrtoint(cell, cgutils.intp_t)

    return numba.types.intp(array, index), generate


extending.register_model(_Reference)(_Pointer)
templates.infer_getattr(_FieldTypes)
extending.lower_getattr_generic(_Reference)(_load_field)

by_reference = cast(Callable[[Record], Record], extending.intrinsic(_by_reference))
address = cast(Callable[[Any, Any], int], extending.intrinsic(_address))


class _InnerLibrary(codegen.JITCodeLibrary):  # type: ignore[misc]
    """Code that is neither optimised nor run until an entry point has linked it in."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    @property
    def codegen(self) -> Any:
        """Without the step that writes into the machine code, of which there is none."""
        generator = copy.copy(self._codegen)
        generator.set_env = lambda *_: None
        return generator


class InnerCompiler(compiler.Compiler):  # type: ignore[misc]
    def compile_extra(self, function: Any) -> Any:
        self.state.library = _InnerLibrary(self.state.targetctx.codegen(), function.__qualname__)
        return super().compile_extra(function)


def without_literals(dispatcher: Any) -> Any:
    template = dispatcher.get_call_template
    dispatcher.get_call_template = lambda arguments, keywords: template(
        tuple(map(numba.types.unliteral, arguments)), keywords
    )
    return dispatcher
