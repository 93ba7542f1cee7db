// Runs a CUDA grid on the host, with a fiber for each of its threads. All blocks run at once.
#pragma once

namespace emulator {

struct Index {
  unsigned x;
};
enum Scope { WARP, BLOCK };

unsigned thread_index();
unsigned block_index();
unsigned block_size();
void* shared();
long long nanoseconds();

// A barrier orders memory among its threads. A shuffle or a ballot waits, but orders nothing.
void barrier(Scope scope);
void fence(); // orders what came before an earlier fence, in any thread
long long shuffle(unsigned mask, long long value, unsigned lane);
unsigned ballot(unsigned mask, bool vote);

// Returns null, or what the kernel did wrong.
const char* launch(void (*body)(const void*), const void* argument, unsigned blocks,
                   unsigned threads, unsigned shared_bytes);

} // namespace emulator
