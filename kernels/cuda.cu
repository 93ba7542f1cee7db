// The CUDA entry points. Teams stay for a whole launch and take job after job.
#define GPUSOLVE_CUDA
#include "memetic/exact.h"
#include "memetic/walk.h"
#include "platform/queue.h"
#include "platform/team_cuda.h"
#include "platform/transfer.h"
#include "thesis/restart.h"

extern __shared__ __align__(16) i64 shared_memory[];

// A block is a team. Its shared memory holds WARP cells, then the scratch of a job.
extern "C" __global__ void __launch_bounds__(256, 1) search(const Launch launch) {
  char* const shared = reinterpret_cast<char*>(shared_memory + WARP);
  char* const scratch = launch.scratch + blockIdx.x * launch.scratch_bytes;
  work_through_queue<Search<Block>>(Block{shared_memory}, launch, shared, scratch);
}

// Each warp is a team, with its own part of the block's shared memory.
template <class Worker> FN void work_by_warps(const Launch& launch) {
  const int warp = threadIdx.x / WARP, team = blockIdx.x * (blockDim.x / WARP) + warp;
  char* const shared = reinterpret_cast<char*>(shared_memory) + warp * launch.shared_bytes;
  char* const scratch = launch.scratch + team * launch.scratch_bytes;
  work_through_queue<Worker>(Warp{}, launch, shared, scratch);
}

extern "C" __global__ void __launch_bounds__(256, 1) walk(const Launch launch) {
  work_by_warps<Walk<Warp>>(launch);
}

extern "C" __global__ void __launch_bounds__(256, 1) exact(const Launch launch) {
  work_by_warps<Exact<Warp>>(launch);
}

extern "C" __global__ void __launch_bounds__(256, 1) transfer(const Launch launch) {
  work_by_warps<Transfer<Warp>>(launch);
}
