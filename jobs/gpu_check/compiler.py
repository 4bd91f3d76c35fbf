"""Compiling for an NVIDIA GPU that is not there, and reading what the program would need.

Launches are not timings. They tell a few large steps from thousands of small ones. Autotuning needs
a device and is off, and a library call counts as one launch.
"""

import re
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import jax
from jax.experimental import topologies

MEMORY = 42_331_013_120  # of the smaller
GPUS = {
    "A100": {
        "cuda_compute_capability": "{ major: 8 minor: 0 }",
        "device_memory_size": MEMORY,
        "memory_bandwidth": 1_555_200_000_000,
        "l2_cache_size": 40 * 2**20,
        "clock_rate_ghz": 1.41,
        "core_count": 108,
        "fpus_per_core": 64,
        "shared_memory_per_block_optin": 163 * 2**10,
        "shared_memory_per_core": 164 * 2**10,
    },
    "H100": {
        "cuda_compute_capability": "{ major: 9 minor: 0 }",
        "device_memory_size": 81_559 * 2**20,
        "memory_bandwidth": 3_350_000_000_000,
        "l2_cache_size": 50 * 2**20,
        "clock_rate_ghz": 1.98,
        "core_count": 132,
        "fpus_per_core": 128,
        "shared_memory_per_block_optin": 227 * 2**10,
        "shared_memory_per_core": 228 * 2**10,
    },
}
_BOTH = {
    "threads_per_warp": 32,
    "threads_per_block_limit": 1024,
    "threads_per_core_limit": 2048,
    "registers_per_block_limit": 2**16,
    "registers_per_core_limit": 2**16,
    "shared_memory_per_block": 48 * 2**10,
    "block_dim_limit_x": 2**31 - 1,
    "block_dim_limit_y": 2**16 - 1,
    "block_dim_limit_z": 2**16 - 1,
}
_NO_WORK = re.compile(
    r"parameter|constant|(get-)?tuple.*|bitcast|opt-barrier|after-all|add-dependency|.*-(done|update)"
)
_SCATTER_ADD = re.compile(r"stablehlo\.scatter.*\n.*\n\s*%\S+ = stablehlo\.add")


class Needs(NamedTuple):
    launches: Callable[[int], int]  # for the turns of a loop of unknown length
    memory: int  # bytes of arguments, results and scratch space
    unrepeatable: bool  # it has a scatter-add, or multiplies in TF32


def needs_of(
    function: Callable[..., object],
    shapes: Sequence[tuple[tuple[int, ...], object]],
    gpu: str,
) -> Needs:
    facts = " ".join(f"{name}: {value}" for name, value in (_BOTH | GPUS[gpu]).items())
    description = (
        f'platform_name: "CUDA" device_description_str: "{gpu}" gpu_device_info {{ {facts} }}'
    )
    device = topologies.get_topology_desc(
        platform="cuda", target_config=description, topology="1x1x1"
    ).devices[0]
    there = jax.sharding.make_single_device_sharding(device)
    arguments = [jax.ShapeDtypeStruct(shape, dtype, sharding=there) for shape, dtype in shapes]
    lowered = jax.jit(function, out_shardings=there).lower(*arguments)
    program = lowered.compile({"xla_gpu_autotune_level": 0})
    used, source = program.memory_analysis(), lowered.as_text()
    memory = used.argument_size_in_bytes + used.output_size_in_bytes + used.temp_size_in_bytes
    rough = any("dot_general" in line and "HIGHEST" not in line for line in source.splitlines())
    launches = partial(launches_in, program.as_text())
    return Needs(launches, memory, rough or bool(_SCATTER_ADD.search(source)))


def launches_in(program: str, outer_turns: int) -> int:
    """Of an optimised program in XLA's text form.

    An outermost loop of unknown length is given `outer_turns`. One within it takes all its terms at
    once on a GPU, and so has a single turn.
    """
    computations: dict[str, list[str]] = {}
    for line in program.splitlines():
        if heading := re.match(r"(ENTRY )?%(\S+) .*\{$", line):
            lines = computations.setdefault("ENTRY" if heading[1] else heading[2], [])
        elif line.startswith("  ") and computations:
            lines.append(line)

    def count(name: str, unknown_turns: int) -> int:
        launches = 0
        for line in computations[name]:
            found = re.search(r" ([a-z][a-z0-9-]*)\(", line.partition(" = ")[2])
            if found is None or (_NO_WORK.fullmatch(found[1]) and "slice" not in found[1]):
                continue
            if found[1] not in ("while", "call", "conditional"):
                launches += 1
                continue
            known = re.search(r'known_trip_count":\{(?:"n":"(\d+)")?', line)
            is_unknown = found[1] == "while" and not known
            turns = int(known[1] or 0) if known else unknown_turns if is_unknown else 1
            for callee in re.findall(r"%([\w.-]+)", line.split(", metadata=")[0]):
                is_run = not (known and f"condition=%{callee}" in line)
                if callee in computations and is_run:
                    launches += turns * count(callee, 1 if is_unknown else unknown_turns)
        return launches

    return count("ENTRY", outer_turns)
