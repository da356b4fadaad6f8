"""`checker-fleet sweep` from a checkout, with the `checker` on the PATH.

fleet.py --out DIR [--scheduler ADDRESS] RECORDING... [the flags of `checker sweep`]
"""

import sys
from pathlib import Path

if __name__ == "__main__":
    sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "python"))
    from checker.fleet import main

    sys.exit(main(["sweep", "--checker=checker", *sys.argv[1:]]))
