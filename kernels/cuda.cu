// The CUDA entry points. Python appends a row of the tables for each kernel that it needs.
// Teams stay for a whole launch and take job after job.
#define GPUSOLVE_CUDA
#include "kernels.h"
#include "platform/team_cuda.h"

extern __shared__ __align__(16) i64 shared_memory[];

// A block is a team. Its shared memory holds what the team needs, then the scratch of a job.
template <class Kernel> FN void work(const Launch& launch, Block) {
  work_through_queue<Kernel>(Block{{}, shared_memory}, launch, [&](bool in_shared) {
    return in_shared ? reinterpret_cast<char*>(shared_memory) + block_bytes(blockDim.x / WARP)
                     : launch.scratch + afresh(blockIdx.x) * launch.scratch_bytes;
  });
}

// Each warp is a team, with its own part of the block's shared memory.
template <class Kernel> FN void work(const Launch& launch, Warp) {
  work_through_queue<Kernel>(Warp{}, launch, [&](bool in_shared) {
    const int warp = afresh(threadIdx.x) / WARP, team = blockIdx.x * (blockDim.x / WARP) + warp;
    return in_shared ? reinterpret_cast<char*>(shared_memory) + warp * int(launch.shared_bytes)
                     : launch.scratch + team * launch.scratch_bytes;
  });
}

#define ENTRY(name)                                                                                \
  extern "C" __global__ void __launch_bounds__(MOST_THREADS, RESIDENT_BLOCKS)                      \
      gpusolve_##name(const Launch launch)

#define KERNEL(name, Kernel, Team)                                                                 \
  ENTRY(name) { work<Kernel<Team>>(launch, Team{}); }

#define SCHEME(name, moves_points)                                                                 \
  ENTRY(name) { work<Restart<Block, name<Block>, moves_points>>(launch, Block{}); }
