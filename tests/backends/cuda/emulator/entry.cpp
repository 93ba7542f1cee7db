// Builds the source that CuPy would be given, and lets Python launch its kernels.
#include "cuda_builtins.h"

#include "module.cu"

i64 (*block_shared_memory()) [] { return static_cast<i64(*)[]>(emulator::shared()); }

#define EMULATE(kernel)                                                                            \
  extern "C" const char* emulate_##kernel(const void* argument, unsigned blocks, unsigned threads, \
                                          unsigned shared_bytes) {                                 \
    const auto body = [](const void* launch) { kernel(*static_cast<const Launch*>(launch)); };     \
    return emulator::launch(body, argument, blocks, threads, shared_bytes);                        \
  }

EMULATE(search)
EMULATE(walk)
EMULATE(exact)
EMULATE(transfer)

extern "C" unsigned parameter_bytes() { return sizeof(Launch); }
