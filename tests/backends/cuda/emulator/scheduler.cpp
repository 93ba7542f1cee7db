// This file is never instrumented, so ThreadSanitizer sees only the ordering that it is told of:
// each fiber is a thread, switching orders nothing, and barriers order what CUDA's do. A missing
// barrier is therefore reported on every run, whatever order the fibers happened to take.
#include "scheduler.h"

#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <time.h>
#include <ucontext.h>

extern "C" {
__attribute__((weak)) void* __tsan_get_current_fiber();
__attribute__((weak)) void* __tsan_create_fiber(unsigned flags);
__attribute__((weak)) void __tsan_switch_to_fiber(void* fiber, unsigned flags);
__attribute__((weak)) void __tsan_acquire(void* address);
__attribute__((weak)) void __tsan_release(void* address);
__attribute__((weak)) void __sanitizer_start_switch_fiber(void**, const void* stack, size_t size);
__attribute__((weak)) void __sanitizer_finish_switch_fiber(void*, const void** stack, size_t* size);
}

namespace emulator {
namespace {

constexpr unsigned LANES = 32, MOST_FIBERS = 4096, NO_SYNC = 1;
constexpr size_t STACK_BYTES = 128 << 10;

// Where a warp or a block waits. Its values alternate, so a fast thread spoils no slow one's.
struct Meeting {
  unsigned arrived, round;
  int purpose;
  long long values[2][LANES];
  char clocks[2];
};
enum Purpose { BARRIER, SHUFFLE, BALLOT };

struct Fiber {
  ucontext_t context; // where it starts
  void* place[5];     // where it goes on, once it has been left
  bool left;
  const void* stack;
  size_t stack_bytes;
  void* sanitizer;
  const Meeting* waits_at;
  unsigned waits_for;
  bool finished;
};

Fiber fibers[MOST_FIBERS], host;
Meeting warps[MOST_FIBERS / LANES], blocks[MOST_FIBERS / LANES];
void* shared_memories[MOST_FIBERS / LANES];
unsigned current, fiber_count, threads_per_block, launches;
void (*kernel)(const void*);
const void* kernel_argument;
const char* fault;
char started, ended, fenced;

void release(void* clock) {
  if (__tsan_release)
    __tsan_release(clock);
}

void acquire(void* clock) {
  if (__tsan_acquire)
    __tsan_acquire(clock);
}

void arrive_on_stack() {
  const void* stack;
  size_t bytes;
  if (__sanitizer_finish_switch_fiber) {
    __sanitizer_finish_switch_fiber(nullptr, &stack, &bytes);
    if (!host.stack) // the first switch comes from the host
      host.stack = stack, host.stack_bytes = bytes;
  }
}

[[gnu::noinline]] void resume(Fiber& fiber) {
  if (fiber.left)
    __builtin_longjmp(fiber.place, 1);
  setcontext(&fiber.context);
}

// The sanitizers intercept swapcontext and longjmp. These builtins make no system call either.
void switch_to(Fiber& from, Fiber& to) {
  from.left = true;
  if (__builtin_setjmp(from.place))
    return arrive_on_stack();
  if (__sanitizer_start_switch_fiber)
    __sanitizer_start_switch_fiber(nullptr, to.stack, to.stack_bytes);
  if (__tsan_switch_to_fiber)
    __tsan_switch_to_fiber(to.sanitizer, NO_SYNC);
  resume(to);
}

// Runs the next fiber that can go on, counting up in one launch and down in the next.
void yield() {
  Fiber& self = fibers[current];
  bool all_finished = true;
  for (unsigned step = 1; step <= fiber_count && !fault; ++step) {
    const unsigned index =
        (launches % 2 ? current + step : current + fiber_count - step) % fiber_count;
    Fiber& next = fibers[index];
    all_finished &= next.finished;
    if (!next.finished && (!next.waits_at || next.waits_at->round != next.waits_for)) {
      current = index;
      return &next == &self ? void() : switch_to(self, next);
    }
  }
  if (!all_finished && !fault)
    fault = "deadlock: some threads wait at a barrier or shuffle that others never reach";
  switch_to(self, host);
}

void meet(Meeting& meeting, unsigned size, Purpose purpose) {
  if (meeting.arrived > 0 && meeting.purpose != purpose)
    fault = "divergence: the lanes of a warp are in different collectives";
  meeting.purpose = purpose;
  Fiber& self = fibers[current];
  self.waits_at = &meeting;
  self.waits_for = meeting.round;
  if (++meeting.arrived == size) {
    meeting.arrived = 0;
    ++meeting.round;
  }
  yield();
  self.waits_at = nullptr;
}

const long long* exchange(unsigned mask, long long value, Purpose purpose) {
  if (mask != 0xffffffffu)
    fault = "only whole warps are emulated";
  Meeting& warp = warps[current / LANES];
  long long* const values = warp.values[warp.round % 2];
  values[current % LANES] = value;
  meet(warp, LANES, purpose);
  return values;
}

void run_fiber() {
  arrive_on_stack();
  acquire(&started);
  kernel(kernel_argument);
  release(&ended);
  fibers[current].finished = true;
  yield();
}

void prepare(Fiber& fiber) {
  if (!fiber.stack) {
    fiber.stack = mmap(nullptr, STACK_BYTES, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANON, -1, 0);
    fiber.stack_bytes = STACK_BYTES;
    fiber.sanitizer = __tsan_create_fiber ? __tsan_create_fiber(0) : nullptr;
  }
  fiber.left = false;
  getcontext(&fiber.context);
  fiber.context.uc_stack.ss_sp = const_cast<void*>(fiber.stack);
  fiber.context.uc_stack.ss_size = STACK_BYTES;
  makecontext(&fiber.context, run_fiber, 0);
  fiber.waits_at = nullptr;
  fiber.finished = false;
}

} // namespace

unsigned thread_index() { return current % threads_per_block; }
unsigned block_index() { return current / threads_per_block; }
unsigned block_size() { return threads_per_block; }
void* shared() { return shared_memories[block_index()]; }

long long nanoseconds() {
  timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return now.tv_sec * 1000000000ll + now.tv_nsec;
}

void barrier(Scope scope) {
  Meeting& meeting = scope == WARP ? warps[current / LANES] : blocks[block_index()];
  char* const clock = &meeting.clocks[meeting.round % 2];
  release(clock);
  meet(meeting, scope == WARP ? LANES : threads_per_block, BARRIER);
  acquire(clock);
}

void fence() {
  release(&fenced);
  acquire(&fenced);
}

long long shuffle(unsigned mask, long long value, unsigned lane) {
  return exchange(mask, value, SHUFFLE)[lane % LANES];
}

unsigned ballot(unsigned mask, bool vote) {
  const long long* const votes = exchange(mask, vote, BALLOT);
  unsigned bits = 0;
  for (unsigned lane = 0; lane < LANES; ++lane)
    bits |= unsigned(votes[lane]) << lane;
  return bits;
}

const char* launch(void (*body)(const void*), const void* argument, unsigned block_count,
                   unsigned threads, unsigned shared_bytes) {
  if (threads % LANES || block_count * threads > MOST_FIBERS)
    return "the emulator runs whole warps, and at most 4096 threads";
  kernel = body;
  kernel_argument = argument;
  threads_per_block = threads;
  fiber_count = block_count * threads;
  fault = nullptr;
  ++launches;
  for (unsigned index = 0; index < fiber_count; ++index) {
    prepare(fibers[index]);
    warps[index / LANES].arrived = blocks[index / LANES].arrived = 0;
  }
  // Exactly as large as asked, for AddressSanitizer, and full of garbage.
  for (unsigned block = 0; block < block_count; ++block)
    shared_memories[block] = memset(malloc(shared_bytes), 0xa5, shared_bytes);
  host.sanitizer = __tsan_get_current_fiber ? __tsan_get_current_fiber() : nullptr;
  release(&started);
  switch_to(host, fibers[current = 0]);
  acquire(&ended);
  for (unsigned block = 0; block < block_count; ++block)
    free(shared_memories[block]);
  return fault;
}

} // namespace emulator
