"""Uses each of Python's threading primitives, and prints a checksum of the work."""

import queue
import threading

WORKERS = 4
ITEMS = 2000


def main() -> None:
    """Has workers sum the numbers below ITEMS through a bounded queue."""
    items: queue.Queue[int] = queue.Queue(maxsize=8)
    lock = threading.Lock()
    slots = threading.Semaphore(2)
    ready = threading.Barrier(WORKERS)
    total = 0

    def work() -> None:
        nonlocal total
        ready.wait()
        while (item := items.get()) >= 0:
            with slots, lock:
                total += item

    workers = [threading.Thread(target=work) for _ in range(WORKERS)]
    for worker in workers:
        worker.start()
    for number in [*range(ITEMS), *[-1] * WORKERS]:
        items.put(number)
    for worker in workers:
        worker.join()
    print(total)


if __name__ == "__main__":
    main()
