// The matrix is worked on in bands of rows, so that one long tour keeps many teams busy.
#pragma once
#include "problem/instance.h"

constexpr int BAND = 32; // rows

constexpr i64 bands_of(i64 n) { return (n + BAND - 1) / BAND; }

struct Band {
  Instance instance;
  int first, last;

  FN explicit Band(Job job)
      : instance{job.batch, job.number / int(bands_of(job.batch.n))},
        first(job.number % int(bands_of(job.batch.n)) * BAND),
        last(greater(first, lesser(instance.visits(), first + BAND))) {}
};
