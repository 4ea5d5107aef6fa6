"""The command line, on a machine whose clock is ahead by the seconds in the file named first."""

import sys
import threading
import time
from pathlib import Path

import time_machine

from daemon.cli import main


def follow(file, traveller, ahead_s):
    while True:
        time.sleep(0.05)
        if step_s := float(file.read_text()) - ahead_s:
            traveller.shift(step_s)
            ahead_s += step_s


if __name__ == "__main__":
    file = Path(sys.argv[1])
    ahead_s = float(file.read_text())
    traveller = time_machine.travel(time.time() + ahead_s, tick=True).start()
    threading.Thread(target=follow, args=(file, traveller, ahead_s), daemon=True).start()
    sys.exit(main(sys.argv[2:]))
