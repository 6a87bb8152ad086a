"""Everything that the C templates lay out for a root, which is compiled apart from its kernels."""

from __future__ import annotations

from itertools import accumulate

from symgen.backends.c.routine import Routine
from symgen.backends.c.syntax import Precision, comment
from symgen.backends.c.x86 import Assembler
from symgen.ir.graph import Fault
from symgen.ir.passes import lowered
from symgen.ir.program import Program
from symgen.ir.roots import Role, Root

STEPS_IN_A_RUN = 16  # of Newton's method
STEPS_ON_A_LINE = 400  # and as many again for each further turn, where time has no bound
STEPS_OF_A_TRACKER = 48  # twice that where branches may cross
STEPS_OF_A_SEARCH = 1600  # for a second assembly mode; a fifth of that where time has a bound
FAR = 1e30


def memory_size(root: Root) -> int:
    """A point, its anchor and heading, and whether they have been started."""
    return 3 * len(root.point) + 1


class CRoot:
    """Its functions return 0, or else `faults[code - 1]` says what went wrong.

    A `bounded` one gives up after a fixed number of steps, however far it has to go.
    """

    def __init__(
        self,
        root: Root,
        precision: Precision,
        prefix: str = "",
        bounded: bool = False,
        assembler: Assembler | None = None,
    ) -> None:
        self.root, self.name, self._precision = root, prefix + root.name, precision
        self.faults, self._assembler = [root.failure], assembler
        self.size, self.given = len(root.point), root.indices(Role.GIVEN)
        self.labels = comment(", ".join(entry.node.label for entry in root.point))
        index = {entry.node: k for k, entry in enumerate(root.point)}
        self.stepped, self.read_out = ([index[n] for n in d] for d in (root.step, root.readout))
        self.step, self.readout = map(self._routine, lowered(root))
        self.factored_sizes = sorted(self.step.factored_sizes | self.readout.factored_sizes)
        self.guess_of = root.guess_of and prefix + root.guess_of.name
        self.sides = root.indices(Role.SIDE)

        given = [root.point[k] for k in self.given]
        chosen = [root.point[k] for k in root.indices(Role.ANGLE, Role.BRANCH)]
        self.chooses, self.follows = bool(chosen), bool(chosen or root.step)
        self.surveyed = sum(entry.watched for entry in given) * self.follows
        self.guarded = bool(self.surveyed) or any(entry.reach < FAR for entry in given)
        self.winding = [k for k in root.winding if any(entry.reach >= FAR for entry in given)]
        self.crosses = crosses = any(
            entry.role is Role.BRANCH and entry.watched for entry in chosen
        )
        # From the encoders, a closed form takes a leg through its stretched pose.
        stretches = bool(root.guess_of and not root.step and root.indices(Role.BRANCH))
        # Near a crossing Newton's method fails in many ways, and a closed form in one.
        kinds = enumerate((fault.kind for fault in self.faults), 1)
        self.singular_codes = [
            k for k, kind in kinds if kind == "singular" or (crosses and root.step)
        ]
        self.bounded, self.steps_in_a_run = bounded, STEPS_IN_A_RUN
        self.steps_on_a_line = STEPS_ON_A_LINE
        self.steps_of_a_tracker = STEPS_OF_A_TRACKER * (1 + (crosses or stretches))

        pose = root.point[: self.given[0]] if root.guess_of and len(given) > 1 else []
        self.searches = root.quadratic and any(
            e.role is Role.ITERATED and not e.unique for e in pose
        )
        self.faults += [root.failure._replace(kind="ambiguous")] * self.searches
        self.steps_of_a_search = self.searches * STEPS_OF_A_SEARCH // (5 if bounded else 1)

        # Where each part of its constants starts
        names = ["step", "readout", "home", "low", "high", "circuit", "gain", "end"]
        sizes = [len(self.step.constants), len(self.readout.constants), self.size]
        sizes += [len(given), len(given), 1, self.size]
        self.at = dict(zip(names, accumulate(sizes, initial=0), strict=True))

    @property
    def most_steps(self) -> int:
        """Evaluations of its equations in a call without a tracker, if it is bounded."""
        direct = STEPS_IN_A_RUN * bool(self.root.step) + bool(self.winding)
        return (
            direct + (STEPS_ON_A_LINE + 1) * bool(direct or self.guarded) + self.steps_of_a_search
        )

    @property
    def scatter(self) -> list[str]:
        """Increments whose multiples fill the cube of the coordinates evenly (Roberts 2018)."""
        size, ratio = self.given[0], 2.0
        for _ in range(30):  # the golden ratio of that many dimensions
            ratio = (1 + ratio) ** (1 / (size + 1))
        pose = enumerate(self.root.point[:size], 1)
        return [self.literal(0.0 if entry.unique else ratio**-k) for k, entry in pose]

    def literal(self, value: float) -> str:
        return self._precision.literal(min(value, FAR))

    def power(self, exponent: float) -> str:
        """The rounding error to this power."""
        return self._precision.literal(float(f"{self._precision.epsilon**exponent:.2g}"))

    def _code_of(self, fault: Fault) -> int:
        if self.root.step and (self.root.guess_of or fault.kind == "singular"):
            fault = self.root.failure  # a failed trial says only that the state is not reached
        elif fault.kind == "unreachable" and not self.root.lenient:
            fault = fault._replace(kind="blocked")
        if fault not in self.faults:
            self.faults.append(fault)
        return self.faults.index(fault) + 1

    def _routine(self, program: Program) -> Routine:
        inputs = {node: f"point[{k}]" for k, node in enumerate(program.arguments["point"])}
        inputs[program.arguments["limit"].item()] = "limit"
        return Routine(program, inputs, self._precision, self._code_of, assembler=self._assembler)
