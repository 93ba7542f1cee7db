// The CPU entry points. This file is built once for each instruction set, into its own library.
#include <math.h>

#include <memory>
#include <new>

#include "kernels.h"
#include "platform/pool.h"
#include "platform/team_cpu.h"

#if defined(_WIN32)
#define EXPORT extern "C" __declspec(dllexport)
#else
#define EXPORT extern "C" __attribute__((visibility("default")))
#endif

// This thread's scratch memory, which it keeps for the next launch. Null if there is none to have.
static char* scratch_of(i64 bytes) {
  struct alignas(64) Line {
    char bytes[64];
  };
  thread_local std::unique_ptr<Line[]> lines;
  thread_local i64 count = 0;
  if (const i64 wanted = bytes / sizeof(Line) + 1; count < wanted) {
    lines.reset(new (std::nothrow) Line[wanted]);
    count = lines ? wanted : 0;
  }
  return reinterpret_cast<char*>(lines.get());
}

// Returns whether every team had its memory.
template <class Kernel> static int run_teams(const Launch& launch) {
  std::atomic<bool> starved{false};
  const auto work = [&] {
    if (char* const scratch = scratch_of(launch.scratch_bytes))
      work_through_queue<Kernel>(Thread{}, launch, [&](bool) { return scratch; });
    else
      starved = true;
  };
  launch.teams > 1 ? Pool::of_this_thread().run(launch.teams, work) : work();
  return !starved;
}

#define KERNEL(name, Kernel, Team)                                                                 \
  EXPORT int gpusolve_##name(const Launch* launch) { return run_teams<Kernel<Thread>>(*launch); }
KERNELS(KERNEL)

#define SCHEME(name, moves_points)                                                                 \
  EXPORT int gpusolve_##name(const Launch* launch) {                                               \
    return run_teams<Restart<Thread, name<Thread>, moves_points>>(*launch);                        \
  }
SCHEMES(SCHEME)

EXPORT int gpusolve_lanes() { return LANES; }

// A digest of the kernel sources that this library was built from.
EXPORT const char* gpusolve_digest() { return GPUSOLVE_DIGEST; }

// What this processor can run: 0 portable code, 1 AVX2, 2 AVX-512. Ask the portable library.
EXPORT int gpusolve_level() {
#if defined(__x86_64__) && defined(__GNUC__)
  if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("bmi2"))
    return 0;
  return 1 + (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512vl") &&
              __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512bw"));
#else
  return 0;
#endif
}
