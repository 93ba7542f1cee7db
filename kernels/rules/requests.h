// Requests of one stop or two, and the numbers that their stops get.
//
// Stops are numbered request by request, so a delivery's number follows its pickup's. A request is
// known by its head, the first of its stops. The table `ends` holds 2 x request + side for each
// stop, and `parts` its Part.
#pragma once
#include "problem/validation.h"

// An UNLOAD delivers what is on board from the start. What a LOAD picks up stays to the end.
enum Part { DEPOT, PICKUP, LOAD, DELIVERY, UNLOAD };

struct Requests {
  const char* parts;

  FN bool delivers(int stop) const { return parts[stop] >= DELIVERY; }
  FN bool is_head(int stop) const { return parts[stop] != DELIVERY && stop != 0; }
  FN int head(int stop) const { return stop - (parts[stop] == DELIVERY); }
  FN int tail(int stop) const { return stop + (parts[stop] == PICKUP); }
};

// An instance with rules. Here stops have the kernels' numbers.
struct RuledInstance : Instance {
  FN const GivenRules& rules() const { return batch.rules; }
  FN Requests requests() const { return {table<char>(batch.tables.parts)}; }
  FN int request_of(int stop) const { return stop ? table<int>(batch.tables.ends)[stop] / 2 : 0; }

  // What an array of the user's says of a stop's request, or of the stop itself.
  FN double of_request(const Array& array, int stop, int column = 0) const {
    return entry(array, row, request_of(stop), column);
  }
  FN double of_stop(const Array& array, int stop, double otherwise) const {
    return array.data ? of_request(array, stop, requests().delivers(stop)) : otherwise;
  }

  // The fault, if some stop but the depot fails `test`.
  template <class Team, class Test>
  FN Finding demand(const Team& team, int fault, Test test) const {
    const int stop = first_where(team, batch.n, [&](int stop) { return stop && !test(stop); });
    return stop < batch.n ? Finding{fault, request_of(stop)} : Finding{NONE, 0};
  }
};

// Fills the tables of labels, ends and parts. `named` is scratch for each of the user's stops.
FN Finding number_requests(const RuledInstance& it, int* named) {
  const Batch& batch = it.batch;
  const auto is_absent = [&](int end) {
    const double value = entry(batch.pairs, it.row, end / 2, end % 2);
    return value == -1 || value != value;
  };
  for (int label = 0; label < batch.stops; ++label)
    named[label] = label == 0 || label == batch.end;
  char* const parts = it.table<char>(batch.tables.parts);
  it.labels()[0] = 0, parts[0] = DEPOT;
  int stop = 0;
  ROLLED_ON_GPU
  for (int end = 0; end < 2 * batch.rules.requests; ++end) {
    const bool is_lone = is_absent(end ^ 1);
    if (is_absent(end) && !is_lone)
      continue;
    const int label = it.paired(end / 2, end % 2);
    if (label < 0 || named[label]++)
      return {BAD_PAIR, end / 2};
    it.labels()[++stop] = label;
    it.table<int>(batch.tables.ends)[stop] = end;
    parts[stop] = char((end % 2 ? DELIVERY : PICKUP) + is_lone);
  }
  return stop + 1 < batch.n ? Finding{BAD_PAIR, batch.rules.requests - 1} : Finding{NONE, 0};
}
