// Teams take jobs from one queue until it is empty or the launch has had its time, so uneven jobs
// leave no team idle. A job that is not done when its turn ends goes on in a later launch.
#pragma once
#include "platform/launch.h"
#include "platform/team.h"

template <class Worker, class Team>
FN void work_through_queue(const Team& team, const Launch& launch, char* shared, char* scratch) {
  using Job = typename Worker::Job;
  Job* const jobs = static_cast<Job*>(launch.jobs);
  const i64 closing = team.ticks() + launch.launch_ticks;
  do {
    const int ticket = int(lead(team, [&] { return team.claim(launch.counters + CLAIMED); }));
    if (ticket >= launch.job_count)
      return;
    const int index = wrap(launch.first_job + ticket, launch.job_count);
    Job job = jobs[index];
    if (job.done)
      continue;
    const bool fits = Worker::scratch_bytes(launch.shapes[job.shape].n) <= launch.shared_bytes;
    Arena arena = {reinterpret_cast<u64>(fits ? shared : scratch)};
    Worker(team, launch, job, arena).run(index, lesser(closing, team.ticks() + launch.turn_ticks));
    alone(team, [&] {
      jobs[index] = job;
      if (job.done)
        team.claim(launch.counters + FINISHED);
    });
  } while (!past(team, closing));
}
