import os
from pathlib import Path

import pytest

pytest.register_assert_rewrite("tests.support")

ROOT = Path(__file__).parent.parent
# Small matrices gain nothing from threads, and the tests run side by side.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("SYMGEN_CACHE", str(ROOT / ".symgen_cache"))
# Programs that the tests start use this checkout too.
os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, [str(ROOT), os.environ.get("PYTHONPATH")]))


# Most of the tests' time is the compiler's. These hold the kernels as users get them, or run long.
OPTIMISED = (
    "building/", "identification/", "ir/", "kernels/", "promises/", "toolchain/",
    "dynamics/test_references", "dynamics/test_simulation", "turns/test_cases", "test_benchmarks",
)  # fmt: skip

# The bundled mechanisms that take longest to build. Quick tests meet them once, against references.
LARGE = ("offset_hexapod", "chewing_robot")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if any(name in item.name for name in LARGE) and item.path.stem != "test_reference_values":
            item.add_marker(pytest.mark.slow)


@pytest.hookimpl(tryfirst=True)
def pytest_runtest_setup(item):
    optimised = item.path.relative_to(ROOT / "tests").as_posix().startswith(OPTIMISED)
    os.environ["SYMGEN_CFLAGS"] = "" if optimised else "-O0"


@pytest.fixture(scope="session")
def corpus():
    """Other people's robot files and logs, which are read in place."""
    folder = Path(os.environ.get("SYMGEN_CORPUS", ROOT.parent / "shared" / "corpus"))
    if not folder.is_dir():
        pytest.skip(f"the corpus of third-party files is not at {folder}")
    return folder


@pytest.fixture
def command(capsys, tmp_path, monkeypatch):
    """Runs the command line in an empty folder, and gives its status, output and errors."""
    from symgen.cli.main import main

    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        try:
            status = main([str(argument) for argument in arguments])
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    return run
