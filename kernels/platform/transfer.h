// Copies tours within the device, so that only those the host wants cross the bus.
#pragma once
#include "platform/launch.h"
#include "platform/team.h"

struct TransferJob {
  i64 source, target; // offsets into Launch::tours
  int shape;
  int done;
};

template <class Team> struct Transfer {
  using Job = TransferJob;

  const Team& team;
  const Launch& launch;
  Job& job;

  FN Transfer(const Team& team, const Launch& launch, Job& job, Arena&)
      : team(team), launch(launch), job(job) {}

  static FN i64 scratch_bytes(int) { return 0; }

  FN void run(int, i64) {
    copy(team, launch.tours + job.target, launch.tours + job.source, launch.shapes[job.shape].n);
    job.done = true;
  }
};
