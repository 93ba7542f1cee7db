// Teams take jobs from a stage's queue until it is empty or the launch has had its time, so uneven
// jobs leave no team idle. The queue readies itself for the next launch, without the host.
#pragma once
#include "platform/launch.h"
#include "platform/team.h"

struct Job {
  const Batch& batch;
  int number; // among the batch's jobs; for most stages, the instance's row
  int repeat; // which of an instance's restarts, or of its walks
};

// What a kernel does, as far as most of them agree. Each also has
// run(team, launch, job, arena, deadline), which says whether this turn finished the job.
template <Stage OF> struct Worker {
  static constexpr Stage STAGE = OF;
  static constexpr bool RESUMES = false; // whether a job may need several turns

  static FN i64 scratch_bytes(int) { return 0; } // for this many stops
  static FN bool is_due(const Launch&) { return true; }
  static FN void close(const Launch&) {} // runs on one thread, when all teams are done

  static FN Job find(const Launch& launch, int index, int repeat = 0) {
    int low = 0;
    ROLLED_ON_GPU
    for (int high = launch.batch_count; high - low > 1;) {
      const int middle = (low + high) / 2;
      (launch.batches[middle].first_job[STAGE] <= index ? low : high) = middle;
    }
    return {launch.batches[low], index - launch.batches[low].first_job[STAGE], repeat};
  }
};

template <class Kernel, class Team>
FN void work_through_queue(const Team& team, const Launch& launch, char* shared, char* scratch) {
  Queue& queue = launch.progress->queues[Kernel::STAGE];
  const int count = queue.count, first = queue.first;
  const int open = !Kernel::is_due(launch) ? 0 : Kernel::RESUMES ? count : count - first;
  const i64 closing = team.ticks() + launch.launch_ticks;
  const i64 turn_ticks = Kernel::RESUMES ? launch.spare_ticks / greater(1, count) : 0;
  int finished = 0;
  do {
    const int claimed = int(lead(team, [&] { return team.claim(&queue.claimed, launch.handful); }));
    if (claimed >= open)
      break;
    ROLLED_ON_GPU
    for (int ticket = claimed; ticket < lesser(open, claimed + launch.handful); ++ticket) {
      const Job job = Kernel::find(launch, wrap(first + ticket, count));
      const bool fits = Kernel::scratch_bytes(job.batch.n) <= launch.shared_bytes;
      const Arena arena = {reinterpret_cast<u64>(fits ? shared : scratch)};
      const i64 deadline = Kernel::RESUMES ? lesser(closing, team.ticks() + turn_ticks) : 0;
      finished += Kernel::run(team, launch, job, arena, deadline);
      team.sync();
    }
  } while (!past(team, closing));

  alone(team, [&] {
    team.claim(&queue.finished, finished);
    if (team.depart(&queue.departed) < launch.teams - 1)
      return;
    const int next = first + lesser(queue.claimed, open);
    queue.first = Kernel::RESUMES ? wrap(next, count) : next;
    queue.claimed = queue.departed = 0;
    Kernel::close(launch);
  });
}
