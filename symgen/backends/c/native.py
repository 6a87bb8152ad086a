"""The sources of kernels for Python: tuned C, and the one Cython binding that calls them all."""

from __future__ import annotations

from symgen.backends.c.kernel import CKernel
from symgen.backends.c.root import CRoot
from symgen.backends.c.syntax import comment
from symgen.templating import render

MOST_ARGUMENTS, MOST_AXES = 32, 8  # the first also limits the outputs


def kernel_sources(kernel: CKernel, title: str) -> dict[str, str]:
    """The kernel's own source comes first. Those of its roots are the same for all of a robot's."""
    sources = {f"{kernel.name}.c": render("native/kernel.c", kernel=kernel, title=comment(title))}
    return sources | root_sources([linked.code for linked in kernel.roots])


def root_sources(roots: list[CRoot]) -> dict[str, str]:
    sources = {
        f"{root.name}.{suffix}": render(f"c/root.{suffix}", root=root, header="arithmetic.h")
        for root in roots
        for suffix in "ch"
    }
    return sources | {"arithmetic.h": render("native/arithmetic.h", suffix="", native=True)}


def binding_source() -> str:
    return render("native/binding.pyx", most_arguments=MOST_ARGUMENTS, most_axes=MOST_AXES)
