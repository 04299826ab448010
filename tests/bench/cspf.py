# SPDX-License-Identifier: GPL-2.0-or-later
"""The time that cspfd's code takes for one path on a large random network."""

import subprocess
from pathlib import Path

PROGRAM = Path(__file__).resolve().parents[2] / "build/optimised/tests/bench/cspf/paths"
ROUTERS, LINKS = 1000, 5000
TARGET_MS = 1


def main() -> None:
    output = subprocess.run([str(PROGRAM), str(ROUTERS), str(LINKS)], check=True, text=True,
                            stdout=subprocess.PIPE).stdout
    print(f"{ROUTERS} routers, {LINKS} links; CPU time per path, against {TARGET_MS} ms")
    print(f"{'Request':40}{'Found':>6}{'Mean':>10}{'99%':>10}")
    for line in output.splitlines():
        name, *figures = line.split("\t")
        found, mean, high = map(float, figures)
        print(f"{name:40}{found:6.0%}{mean / 1000:7.2f} ms{high / 1000:7.2f} ms  "
              + ("met" if mean / 1000 < TARGET_MS else "MISSED"))


if __name__ == "__main__":
    main()
