"""Every channel model, once. The simulator, the benchmarks and the tests take them from here.

`gaussian`, `interference` and `discrete` act on frames, and draw from streams in which any frame
can be found at once. `own` calls a user's function instead. `rough` adds what real receivers do to
soft bits, and `air` acts on the samples of bursts.
"""
