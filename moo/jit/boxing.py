"""Passing values into and out of a kernel without running any Python code, so that no signal handler runs there.

Python runs a pending signal handler whenever it enters Python code, and the handler may raise, as Ctrl-C's does.
Numba's own wrapper around a compiled function calls Python code in three places, and crashes if that raises:

- it unpickles the class of each array and named tuple that it returns;
- it calls a named tuple's `__new__`;
- it calls `ctypes.cast` on the functions of a random generator that it is passed.

Here all three are done by C functions alone. A signal that arrives during a kernel is then handled after the return, in
the caller. Any other type that might need Python code is refused when the kernel is compiled.
"""

from functools import partial
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.core.compiler import Compiler
from numba.core.pythonapi import NativeValue, PythonAPI

BOXING_VERSION = 1  # part of the cache's key: raise it when the generated code changes

_PLAIN_TYPES = (types.Boolean, types.Integer, types.Float, types.NoneType, types.Optional, types.Array, types.BaseTuple)
_BITGEN_FIELDS = ("state", "fnptr_next_uint64", "fnptr_next_uint32", "fnptr_next_double")  # NumPy's `bitgen_t`


class SignalSafeCompiler(Compiler):
    """Numba's compiler, with `_SignalSafeApi` to write the wrapper. Other people's compiled functions keep Numba's."""

    def __init__(self, *arguments: Any, **named: Any) -> None:
        super().__init__(*arguments, **named)
        context = self.state.targetctx = self.state.targetctx.subtarget()
        context.get_python_api = partial(_SignalSafeApi, context)


class _SignalSafeApi(PythonAPI):
    """Writes the code that turns Python objects into native values (unboxing), and back (boxing)."""

    def to_native_value(self, kind: Any, python_object: Any) -> Any:
        if isinstance(kind, types.NumPyRandomBitGeneratorType):
            return self._unbox_bit_generator(kind, python_object)
        if not isinstance(kind, (*_PLAIN_TYPES, types.NumPyRandomGeneratorType)):
            raise TypeError(f"A kernel takes numbers, arrays, tuples and random generators, not {kind}")
        return super().to_native_value(kind, python_object)

    def from_native_value(self, kind: Any, value: Any, env_manager: Any = None) -> Any:
        if not isinstance(kind, _PLAIN_TYPES):
            raise TypeError(f"A kernel returns numbers, arrays and tuples, not {kind}")
        if isinstance(kind, types.BaseNamedTuple):
            return self._box_named_tuple(kind, value, env_manager)
        if isinstance(kind, types.Array):
            return _ArrayApi(self.context, self.builder, env_manager).from_native_value(kind, value, env_manager)
        return super().from_native_value(kind, value, env_manager)

    def _box_named_tuple(self, kind: Any, value: Any, env_manager: Any) -> Any:
        """Build the result as `tuple.__new__(NamedTupleClass, fields)`."""
        fields = self.from_native_value(types.Tuple(kind.types), value, env_manager)
        new_tuple = _constant(env_manager, tuple.__new__)
        boxed = self.call_function_objargs(new_tuple, [_constant(env_manager, kind.instance_class), fields])
        self.decref(fields)
        return boxed

    def _unbox_bit_generator(self, kind: Any, bit_generator: Any) -> Any:
        """Read the generator's state and functions from its capsule, which is NumPy's interface for C."""
        builder = self.builder
        native = cgutils.create_struct_proxy(kind)(self.context, builder)
        native.parent = bit_generator
        capsule = self.object_getattr_string(bit_generator, "capsule")
        signature = ir.FunctionType(cgutils.intp_t.as_pointer(), [self.pyobj, self.cstring])
        get_pointer = cgutils.get_or_insert_function(builder.module, signature, "PyCapsule_GetPointer")
        bitgen = builder.call(get_pointer, [capsule, self.context.insert_const_string(builder.module, "BitGenerator")])
        for place, field in enumerate(_BITGEN_FIELDS):
            setattr(native, field, builder.load(cgutils.gep(builder, bitgen, place)))
        native.state_address = native.state
        self.decref(capsule)
        return NativeValue(native._getvalue())


class _ArrayApi(PythonAPI):
    """Boxes an array as Numba does, but keeps the array's class as a constant of the kernel and not as a pickle."""

    def __init__(self, context: Any, builder: Any, env_manager: Any) -> None:
        super().__init__(context, builder)
        self._env_manager = env_manager

    def serialize_object(self, python_object: Any) -> Any:
        return python_object

    def unserialize(self, python_object: Any) -> Any:
        constant = _constant(self._env_manager, python_object)
        self.incref(constant)
        return constant


def _constant(env_manager: Any, python_object: Any) -> Any:
    """Return a borrowed reference to an object that is stored with the kernel, in memory and in the cache."""
    return env_manager.read_const(env_manager.add_const(python_object))
