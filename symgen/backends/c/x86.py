"""Prints steps of arithmetic as one statement of inline assembly, for AVX2 or AVX-512."""

from __future__ import annotations

from typing import NamedTuple

from symgen.backends.c.registers import SPARE, Allocation, Instruction, Operand, Step

LITERALS = "literals"
NUMBERS = ("k", "parameters", LITERALS)  # arrays with one number for all the lanes


class Processor(NamedTuple):
    """`vector` names a register of lanes. Where an instruction cannot `broadcast` a number by
    itself, one more register than these does that."""

    registers: int
    lanes: int
    vector: str
    broadcast: str


PROCESSORS = {"avx512": Processor(32, 8, "zmm", "%{1to8%}"), "avx2": Processor(15, 4, "ymm", "")}
ONE_STATE = Processor(0, 1, "xmm", "")


class Assembler(NamedTuple):
    """For what processor, and beyond how many nodes and results, a function is assembled."""

    processor: Processor
    longest_in_c: int


def assembler_for(cpu: str, tuned: bool) -> Assembler | None:
    """The compiler's own code is up to a tenth faster while it is short. For a `tuned` function,
    which control loops call, that is worth a second or two."""
    return Assembler(PROCESSORS[cpu], 6000 if tuned else 100) if cpu in PROCESSORS else None


def inline_assembly(steps: list[Step], processor: Processor) -> tuple[list[str], str]:
    """The lines that open a block of C, and the one that names its arrays and ends it."""
    allocation = Allocation(steps, processor.registers)
    operands = dict.fromkeys(o for _, operands in allocation.instructions for o in operands)
    addresses = [operand for operand in operands if isinstance(operand, str)]
    literals = [address for address in addresses if "[" not in address]
    places = {literal: (LITERALS, k) for k, literal in enumerate(literals)}
    for address in addresses:
        array, _, index = address[:-1].partition("[")
        places.setdefault(address, (array, int(index or 0)))
    arrays = sorted({array for array, _ in places.values()})
    opening = ["{"]
    if literals:
        opening.append(f"static const number {LITERALS}[] = {{{', '.join(literals)}}};")
    if allocation.spare_count:
        opening.append(f"real {SPARE}[{allocation.spare_count}];")
    lanes, one = (
        _listing(allocation.instructions, places, arrays, each) for each in (processor, ONE_STATE)
    )
    opening += ["__asm__ volatile(", "#ifdef LANES", lanes, "#else", one, "#endif"]
    inputs = ", ".join(f'"r"({array})' for array in arrays)
    return opening, f": : {inputs} : EVERYTHING); }}"


def _listing(
    instructions: list[Instruction],
    places: dict[str, tuple[str, int]],
    arrays: list[str],
    processor: Processor,
) -> str:
    in_lanes = processor.lanes > 1
    texts: dict[Operand, str] = {k: f"%%{processor.vector}{k}" for k in range(32)}
    numbers = {address for address, (array, _) in places.items() if in_lanes and array in NUMBERS}
    for address, (array, index) in places.items():
        size = 8 if array in NUMBERS else 8 * processor.lanes
        texts[address] = f"{size * index}(%{arrays.index(array)})"
    suffix, move = ("pd", "vmovupd") if in_lanes else ("sd", "vmovsd")
    names = {name: f"v{name}{suffix}" for name in {name for name, _ in instructions}}
    names |= {"load": move, "store": move, "move": "vmovapd"}
    lines, extra = [], texts[processor.registers % 32]
    for name, operands in instructions:
        source, mnemonic, rest = texts[operands[0]], names[name], texts[operands[1]]
        if operands[0] in numbers:
            if name == "load":
                mnemonic = "vbroadcastsd"
            elif processor.broadcast:
                source += processor.broadcast
            else:
                mnemonic, source = f"vbroadcastsd {source},{extra}; {mnemonic}", extra
        result = f",{texts[operands[2]]}" if len(operands) > 2 else ""
        lines.append(f'"{mnemonic} {source},{rest}{result}\\n"')
    return "\n".join(lines)
