// The first stage: checks an instance, numbers its stops, and finds the scale of its costs.
#pragma once
#include "problem/grid.h"
#include "problem/numbering.h"
#include "problem/scaling.h"
#include "problem/validation.h"

constexpr i64 frame_bytes(i64 n) { return 24 * n + 48; }

template <class Team> struct Frame : Worker<FRAME> {
  static FN i64 scratch_bytes(int n) { return frame_bytes(n); }

  static FN bool run(const Team& team, const Launch&, Job job, Arena arena, i64) {
    const Instance instance = {job.batch, job.number};
    const Tables& tables = job.batch.tables;
    Choice* const items = arena.take<Choice>(job.batch.n);
    int* const marks = arena.take<int>(job.batch.stops);
    i64* const records = instance.table<i64>(tables.records);
    each(team, 0, int((tables.labels - tables.records) / 8), [&](int at) { records[at] = 0; });
    if (!admit(team, instance, marks))
      return true;

    number_stops(team, instance, items, marks, arena.take<int>(job.batch.n));
    if (tables.points)
      lay_on_grid(team, instance);
    const double scale = job.batch.matrix.data ? scale_of_matrix(team, Matrix(instance), items)
                                               : scale_of_points(team, instance);
    alone(team, [&] { instance.state().scale = scale; });
    return true;
  }
};
