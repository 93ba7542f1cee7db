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
  // Whether a GPU gets a second copy of the code, which knows that its scratch is shared memory.
  static constexpr bool TWICE = false;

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

template <class Kernel> FN int open_jobs(const Launch& launch) {
  const Queue& queue = launch.progress->queues[Kernel::STAGE];
  return !Kernel::is_due(launch) ? 0 : Kernel::RESUMES ? queue.count : queue.count - queue.first;
}

// Returns whether this turn finished the job.
template <class Kernel, class Team, class Memory>
FN bool serve(const Team& team, const Launch& launch, int ticket, Memory memory, i64 closing) {
  const Queue& queue = launch.progress->queues[Kernel::STAGE];
  const Job job = Kernel::find(launch, wrap(queue.first + ticket, queue.count));
  const bool fits = Kernel::scratch_bytes(job.batch.n) <= launch.shared_bytes;
  const i64 deadline =
      Kernel::RESUMES ? lesser(closing, team.ticks() + launch.spare_ticks / queue.count) : 0;
  if (ON_GPU && Kernel::TWICE && fits)
    return Kernel::run(team, launch, job, {memory(true), true}, deadline);
  return Kernel::run(team, launch, job, {memory(fits && !Kernel::TWICE)}, deadline);
}

// memory(in_shared) is the team's scratch, in shared memory or not.
// Little is kept from one job to the next, since on a GPU it would take the job's registers.
template <class Kernel, class Team, class Memory>
FN void work_through_queue(const Team& team, const Launch& launch, Memory memory) {
  Queue& queue = launch.progress->queues[Kernel::STAGE];
  const i64 closing = team.ticks() + launch.launch_ticks;
  const int handful = Kernel::RESUMES ? 1 : launch.handful;
  do {
    const int first = int(lead(team, [&] { return team.claim(&queue.claimed, handful); }));
    const int count = lesser(handful, open_jobs<Kernel>(launch) - first);
    if (count <= 0)
      break;
    int finished = 0;
    ROLLED_ON_GPU
    for (int index = 0; index < (Kernel::RESUMES ? 1 : count); ++index) {
      finished += serve<Kernel>(team, launch, first + index, memory, closing);
      team.sync();
    }
    if (team.rank() == 0)
      team.claim(&queue.finished, finished);
  } while (!past(team, closing));

  alone(team, [&] {
    if (team.depart(&queue.departed) < launch.teams - 1)
      return;
    const int next = queue.first + lesser(queue.claimed, open_jobs<Kernel>(launch));
    queue.first = Kernel::RESUMES ? wrap(next, queue.count) : next;
    queue.claimed = queue.departed = 0;
    Kernel::close(launch);
  });
}
