// Runs a decoded kernel. The lanes of a warp go together. At a branch they may part, and each group
// then runs to where the two ways meet. Warps take turns, so that they interleave as real ones may.
#include "operations.h"

constexpr int TURN = 97; // instructions

// The first registers, in the order of SPECIAL in __init__.py.
enum Special { THREAD, THREADS, BLOCK, LANE, STACK, PARAMETERS, SPECIALS };

struct Kernel {
  const Instruction* instructions;
  Count* counts;
  const uint64_t* registers; // at the start
  int32_t length, register_count, stack_bytes;
};

static void branch(Warp& warp, const Instruction& it, uint32_t taken) {
  const Path path = warp.paths.back();
  if (taken == path.active || !taken) {
    warp.paths.back().at = taken ? it.target : path.at;
    return;
  }
  warp.paths.back().at = it.rejoin;
  if (path.rejoin == it.rejoin)
    warp.paths.pop_back();
  warp.paths.push_back({it.target, it.rejoin, taken});
  warp.paths.push_back({path.at, it.rejoin, path.active & ~taken});
}

// Returns whether it did anything.
static bool take_turn(const Kernel& kernel, Warp& warp) {
  int done = 0;
  for (; done < TURN && !warp.paths.empty() && warp.barriers == warp.block->barriers; ++done) {
    Path& path = warp.paths.back();
    if (path.at == path.rejoin) {
      warp.paths.pop_back();
      continue;
    }
    warp.count = kernel.counts + path.at;
    const Instruction& it = kernel.instructions[path.at++];
    ++warp.count->issued;
    warp.count->lanes += __builtin_popcount(path.active);
    uint32_t active = path.active;
    if (it.guard)
      each_lane(active, [&](int lane) {
        active &= ~(uint32_t(int(warp.cell(it.guard, lane) & 1) == it.negated) << lane);
      });
    if (!it.operation)
      branch(warp, it, active);
    else if (active)
      it.operation(warp, it, active);
  }
  return done > 0;
}

extern "C" Operation operation_named(const char* name) {
  if (operations.empty())
    define_operations();
  return operations.count(name) ? operations[name] : nullptr;
}

// Returns null, or what the kernel did wrong.
extern "C" const char* launch(const Kernel* kernel, const void* parameters, int blocks, int threads,
                              int shared_bytes, const Range* ranges, int range_count,
                              int64_t most_turns) {
  static std::string fault;
  static std::vector<Warp> warps; // kept, since their registers are large
  const std::vector<Range> memory(ranges, ranges + range_count);
  std::vector<Block> grid(blocks, {std::vector<char>(shared_bytes, char(0xa5)), threads / LANES});
  const int count = blocks * threads / LANES;
  warps.resize(std::max<size_t>(warps.size(), count));
  for (int index = 0; index < count; ++index) {
    Warp& warp = warps[index];
    warp.block = &grid[index * LANES / threads], warp.memory = &memory, warp.barriers = 0;
    warp.registers.resize(kernel->register_count * LANES);
    warp.local.assign(kernel->stack_bytes * LANES, char(0xa5));
    warp.paths = {{0, kernel->length, ~0u}};
    for (int at = 0; at < kernel->register_count; ++at)
      std::fill_n(&warp.cell(at, 0), LANES, kernel->registers[at]);
    for (int lane = 0; lane < LANES; ++lane) {
      warp.cell(THREAD, lane) = index * LANES % threads + lane;
      warp.cell(THREADS, lane) = threads;
      warp.cell(BLOCK, lane) = index * LANES / threads;
      warp.cell(LANE, lane) = lane;
      warp.cell(STACK, lane) = uint64_t(warp.local.data() + lane * kernel->stack_bytes);
      warp.cell(PARAMETERS, lane) = uint64_t(parameters);
    }
  }
  try {
    for (bool busy = true; busy;) {
      busy = false;
      for (int index = 0; index < count; ++index)
        busy |= take_turn(*kernel, warps[index]);
      if ((most_turns -= count) < 0)
        return "the launch timed out";
    }
  } catch (const std::runtime_error& error) {
    return (fault = error.what()).c_str();
  }
  const auto is_stuck = [](const Warp& warp) { return !warp.paths.empty(); };
  return std::any_of(warps.begin(), warps.begin() + count, is_stuck)
             ? "deadlock: some warps wait at a barrier that others never reach"
             : nullptr;
}
