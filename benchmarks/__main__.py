"""Run the benchmarks named, or all of them, each in a process of its own."""

import subprocess
import sys

BENCHMARKS = (
    "pricing_lattice",
    "pricing_simulation",
    "calculator",
    "downloads",
    "scale",
    "many_closes",
    "workers",
    "companies",
)

if __name__ == "__main__":
    names = sys.argv[1:] or BENCHMARKS
    if unknown := set(names).difference(BENCHMARKS):
        sys.exit(
            f"No benchmark is called {', '.join(sorted(unknown))}. Choose from: {', '.join(BENCHMARKS)}."
        )
    statuses = [
        subprocess.run([sys.executable, "-m", f"benchmarks.{name}"], check=False).returncode for name in names
    ]
    sys.exit(any(statuses))
