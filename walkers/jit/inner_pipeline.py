"""A quicker compiler for functions that only compiled code calls.

Numba makes machine code of each function, and again within every caller. Here an inner function
stays LLVM text until a kernel takes it in. Leaving out its optimisation too would save as much
again, but the kernels then run 8% slower.
"""

from types import SimpleNamespace

import numba
from numba.core import codegen, compiler

from walkers.jit.hints import Target, Typing

# This uses Numba's internals. Later versions get the usual pipeline, which gives the same values.
_NEWEST_TRIED = (0, 68)


class _Library(codegen.JITCodeLibrary):
    @property
    def codegen(self) -> object:
        return self._codegen if not self._finalized else SimpleNamespace(set_env=lambda *_: None)

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0


class _Compiler(compiler.Compiler):
    def __init__(self, typing: Typing, target: Target, library: None, *rest: object) -> None:
        super().__init__(typing, target, _Library(target.codegen(), "inner"), *rest)


PIPELINE = _Compiler if numba.version_info.short <= _NEWEST_TRIED else compiler.Compiler
