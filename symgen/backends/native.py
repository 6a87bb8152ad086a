"""The sources of kernels for Python: tuned C, and the one Cython binding that calls them all."""

from __future__ import annotations

from symgen.backends.c_kernel import CKernel
from symgen.backends.c_syntax import comment
from symgen.templating import render


def kernel_sources(kernel: CKernel, title: str) -> dict[str, str]:
    return {
        f"{kernel.name}.c": render("native/kernel.c", kernel=kernel, title=comment(title)),
        "arithmetic.h": render("native/arithmetic.h", suffix=""),
    }


def binding_source() -> str:
    return render("native/binding.pyx", most_arguments=8)
