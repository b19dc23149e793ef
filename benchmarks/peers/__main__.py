"""Microseconds a run, for rnought and for each peer at its best settings for an error of 1e-6.

python -m benchmarks.peers [--workloads NAME ...] [--peers NAME ...] [--outputs full final]

The peers come with `pip install -e ".[bench]"`; one that is missing is skipped.
"""

import argparse
import os
import tempfile
from collections.abc import Callable, Sequence
from importlib import import_module

from benchmarks.peers.arithmetic import flops_a_run, peak_flops
from benchmarks.peers.contest import Entry, Variant, best_entry
from benchmarks.peers.with_scipy import exact_solution
from benchmarks.peers.workloads import Workload, workloads
from rnought.engine.kernel.machine import host

Variants = Callable[[Workload, bool], list[Variant]]

OWN = "rnought"
CONTENDERS = {
    OWN: ("with_rnought", "default_variants"),
    "rnought-tuned": ("with_rnought", "variants"),
    "heyoka": ("with_heyoka", "variants"),
    "diffrax": ("with_diffrax", "variants"),
    "libRoadRunner": ("with_roadrunner", "variants"),
    "odeint": ("with_scipy", "odeint_variants"),
    "solve_ivp": ("with_scipy", "solve_ivp_variants"),
}
ROUNDS = 3  # of timing every contender in turn, so that a busy moment hits none alone


def main() -> None:
    known = workloads()
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--workloads", nargs="*", choices=known, default=list(known))
    parser.add_argument("--peers", nargs="*", choices=CONTENDERS, default=list(CONTENDERS))
    parser.add_argument(
        "--outputs", nargs="*", choices=["full", "final"], default=["full", "final"]
    )
    options = parser.parse_args()
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    print(f"One core that LLVM knows as {host().cpu}, with {host().width} lanes")
    contenders = _import([OWN, *options.peers])
    with tempfile.TemporaryDirectory() as empty:
        os.environ["RNOUGHT_DATA_DIR"] = empty  # so that compile times are real
        for name in options.workloads:
            for output in options.outputs:
                print(f"\n{known[name].title}: {output} output", flush=True)
                _compare(known[name], output == "full", contenders)


def _import(names: Sequence[str]) -> dict[str, Variants]:
    found = {}
    for name in names:
        module, function = CONTENDERS[name]
        try:
            found[name] = getattr(import_module(f"benchmarks.peers.{module}"), function)
        except ImportError as error:
            print(f"{name} is skipped: {error}")
    return found


def _compare(workload: Workload, full: bool, contenders: dict[str, Variants]) -> None:
    """A peer gets the stiff runs apart from the rest. rnought has to tell them apart itself."""
    groups = workload.groups()
    exact = {group: exact_solution(group) for group in groups}
    exact[workload] = exact_solution(workload)
    entries: dict[str, list[tuple[float, Entry]]] = {}
    for name, variants in contenders.items():
        entries[name] = [
            (
                len(group.values) / len(workload.values),
                best_entry(variants(group, full), group, exact[group], full),
            )
            for group in ([workload] if name.startswith(OWN) else groups)
        ]
    rounds = [
        {
            name: sum(share * entry.seconds_a_run() for share, entry in parts)
            for name, parts in entries.items()
        }
        for _ in range(ROUNDS)
    ]
    seconds = {name: min(each[name] for each in rounds) for name in entries}
    print(f"  {'':14}{'us a run':>10}{'ratio':>9}{'error':>9}{'compile s':>11}  settings")
    for name, parts in entries.items():
        error, setup = max(e.error for _, e in parts), sum(e.setup for _, e in parts)
        print(
            f"  {name:14}{seconds[name] * 1e6:10,.1f}{seconds[name] / seconds[OWN]:9,.1f}"
            f"{error:9.0e}{setup:11.2f}  {'; '.join(e.settings for _, e in parts)}"
        )
    rate = sum(share * flops_a_run(entry) for share, entry in entries[OWN]) / seconds[OWN]
    peak = peak_flops()
    print(f"  {OWN} reaches {rate / peak:.0%} of the core's peak of {peak / 1e9:.0f} GFLOP/s")


if __name__ == "__main__":
    main()
