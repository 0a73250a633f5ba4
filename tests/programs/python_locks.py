"""Four threads contend for a Lock, and the main thread joins them, which is no contention."""
import sys
import threading
import time
from typing import ContextManager

# From 3.13 on, a plain Lock is built on atomics.
lock: ContextManager[bool] = threading.Lock() if sys.version_info < (3, 13) else threading.RLock()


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
