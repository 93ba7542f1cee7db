// The CUDA entry points. Python appends a row of the tables for each kernel that it needs.
// Teams stay for a whole launch and take job after job.
#define GPUSOLVE_CUDA
#include "kernels.h"
#include "platform/team_cuda.h"

extern __shared__ __align__(16) i64 shared_memory[];

// A block is a team. Its shared memory holds WARP cells, then the scratch of a job.
template <class Kernel> FN void work(const Launch& launch, Block) {
  char* const shared = reinterpret_cast<char*>(shared_memory + WARP);
  char* const scratch = launch.scratch + blockIdx.x * launch.scratch_bytes;
  work_through_queue<Kernel>(Block{{}, shared_memory}, launch, shared, scratch);
}

// Each warp is a team, with its own part of the block's shared memory.
template <class Kernel> FN void work(const Launch& launch, Warp) {
  const int warp = threadIdx.x / WARP, team = blockIdx.x * (blockDim.x / WARP) + warp;
  char* const shared = reinterpret_cast<char*>(shared_memory) + warp * launch.shared_bytes;
  char* const scratch = launch.scratch + team * launch.scratch_bytes;
  work_through_queue<Kernel>(Warp{}, launch, shared, scratch);
}

#define ENTRY(name)                                                                                \
  extern "C" __global__ void __launch_bounds__(MOST_THREADS, RESIDENT_BLOCKS)                      \
      gpusolve_##name(const Launch launch)

#define KERNEL(name, Kernel, Team)                                                                 \
  ENTRY(name) { work<Kernel<Team>>(launch, Team{}); }

#define SCHEME(name, moves_points)                                                                 \
  ENTRY(name) { work<Restart<Block, name<Block>, moves_points>>(launch, Block{}); }
