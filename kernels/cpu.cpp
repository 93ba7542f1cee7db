// The CPU entry points. This file is built once for each instruction set, into its own library.
#include <math.h>

#include <system_error>
#include <thread>
#include <vector>

#include "memetic/exact.h"
#include "memetic/walk.h"
#include "platform/queue.h"
#include "platform/team_cpu.h"
#include "platform/transfer.h"
#include "thesis/restart.h"

#if defined(_WIN32)
#define EXPORT extern "C" __declspec(dllexport)
#else
#define EXPORT extern "C" __attribute__((visibility("default")))
#endif

template <class Worker> static void run_teams(const Launch& launch, int teams) {
  const auto work = [&launch](int team) {
    work_through_queue<Worker>(Thread{}, launch, nullptr,
                               launch.scratch + team * launch.scratch_bytes);
  };
  std::vector<std::thread> helpers;
  try {
    for (int team = 1; team < teams; ++team)
      helpers.emplace_back(work, team);
  } catch (const std::system_error&) {
    // No more threads are to be had. Those that started share the queue.
  }
  work(0);
  for (std::thread& helper : helpers)
    helper.join();
}

EXPORT void gpusolve_search(const Launch* launch, int teams) {
  run_teams<Search<Thread>>(*launch, teams);
}
EXPORT void gpusolve_walk(const Launch* launch, int teams) {
  run_teams<Walk<Thread>>(*launch, teams);
}
EXPORT void gpusolve_exact(const Launch* launch, int teams) {
  run_teams<Exact<Thread>>(*launch, teams);
}
EXPORT void gpusolve_transfer(const Launch* launch, int teams) {
  run_teams<Transfer<Thread>>(*launch, teams);
}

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
