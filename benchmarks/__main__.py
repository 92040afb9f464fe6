"""`python run.py bench`: each fast path beside its peer, then the engine and the waits. It takes about ten minutes."""

from benchmarks import engine, kernels, som, waiting
from benchmarks.compare import hardware

print(hardware())
for part in (kernels, som, engine, waiting):
    part.main()
