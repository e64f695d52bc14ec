"""Print the memory bandwidth of two threads in bytes a second. Needs numpy.

Each thread does a += b on arrays far larger than the cache, which moves 24 bytes an entry.
"""

import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np

ENTRIES, THREADS = 40_000_000, 2

if __name__ == "__main__":
    pairs = [(np.ones(ENTRIES), np.ones(ENTRIES)) for _ in range(THREADS)]
    times = []
    with ThreadPoolExecutor(THREADS) as pool:
        for _ in range(20):
            start = time.perf_counter()
            list(pool.map(lambda pair: np.add(pair[0], pair[1], out=pair[0]), pairs))
            times.append(time.perf_counter() - start)
    print(24 * ENTRIES * THREADS / min(times))
