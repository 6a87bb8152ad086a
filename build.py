"""Builds the bundled mechanisms, or those named, into `generated/`: python build.py [NAME...]"""

import sys
from pathlib import Path

GENERATED = Path(__file__).parent / "generated"


def sample() -> dict[str, str]:
    """The C that is committed for people to read."""
    import symgen
    from symgen.backends.c.kernel import CKernel
    from symgen.backends.c.native import kernel_sources
    from symgen.kernels import program
    from symgen.multibody.derivation import Derivation
    from symgen.multibody.options import Options

    steps = program(Derivation(symgen.read("five_bar"), Options()), "inverse_dynamics")
    return kernel_sources(CKernel(steps), "five_bar")


def main(names: list[str]) -> None:
    import symgen
    from symgen.files import write_atomically
    from symgen.formats.reading import bundled_names

    try:
        for name in names or bundled_names():
            symgen.build(name, GENERATED / Path(name).stem)
    except symgen.SymgenError as error:
        sys.exit(f"error: {error}")
    (GENERATED / "sample").mkdir(exist_ok=True)
    for file, text in sample().items():
        write_atomically(GENERATED / "sample" / file, text)


if __name__ == "__main__":
    if __spec__ is not None:  # run as `python -m build`, which this file shadows
        sys.exit("This is symgen's build.py. To make a wheel or an sdist, run pyproject-build.")
    main(sys.argv[1:])
