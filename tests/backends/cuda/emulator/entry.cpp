// Builds every kernel of cuda.cu, and lets Python launch them.
#include "cuda_builtins.h"

#include "cuda.cu"

KERNELS(KERNEL)
SCHEMES(SCHEME)

i64 (*block_shared_memory()) [] { return static_cast<i64(*)[]>(emulator::shared()); }

#define EMULATE(name, ...)                                                                         \
  extern "C" const char* emulate_##name(const void* argument, unsigned blocks, unsigned threads,   \
                                        unsigned shared_bytes) {                                   \
    const auto body = [](const void* it) { gpusolve_##name(*static_cast<const Launch*>(it)); };    \
    return emulator::launch(body, argument, blocks, threads, shared_bytes);                        \
  }

KERNELS(EMULATE)
SCHEMES(EMULATE)
