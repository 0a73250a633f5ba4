"""Four threads contend for a Lock, and the main thread joins them, which is no contention."""
import sys
import threading
import time
from typing import Union

# From 3.13 on, a plain Lock is built on atomics.
lock: Union["threading.Lock", "threading.RLock"]
if sys.version_info < (3, 13):
    lock = threading.Lock()
else:
    lock = threading.RLock()


def work() -> None:
    for _ in range(40):
        with lock:
            time.sleep(0.002)
        time.sleep(0.0001)
    time.sleep(1)


threads = [threading.Thread(target=work) for _ in range(4)]
for thread in threads:
    thread.start()
for thread in threads:
    thread.join()
