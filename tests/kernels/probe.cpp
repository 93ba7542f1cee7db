// Lets the tests call single kernel functions.
#include <math.h>

#include <vector>

#include "kernels.h"
#include "platform/team_cpu.h"

// After the records that it speaks of.
#include "claims.h"

// Makes the best 4-opt** move in `stops`, and returns its predicted change in cost.
extern "C" i64 best_move(const int* arcs, int n, int symmetric, int* stops) {
  const Thread team;
  const Arcs c = {arcs, symmetric ? arcs : arcs + n * n, n};
  std::vector<Link> memory((restart_bytes(n) + staging_bytes(n)) / sizeof(Link));
  Arena arena = {reinterpret_cast<char*>(memory.data())};
  const Tour tour(arena, n);
  const FourOpt four_opt(arena, n);
  copy(team, tour.stops, stops, n);
  const Choice best =
      n < 7 ? Choice{} : four_opt.best_move(team, {c, false, nullptr, 0}, stops, 0, n, {0, -1});
  if (best.value < 0)
    four_opt.apply(team, tour, best);
  copy(team, stops, tour.stops, n);
  return best.value;
}

template <class Scratch, class... Sizes> int bytes_of(Sizes... sizes) {
  static char room[1 << 22];
  Arena arena = {room};
  (void)Scratch(arena, sizes...);
  return int(arena.next - room);
}

extern "C" int restart_scratch(int n) { return bytes_of<RestartScratch>(n); }
extern "C" int walk_scratch(int n) { return bytes_of<WalkScratch>(n, n); }
extern "C" u64 derived(u64 key, i64 index) { return derive(key, index); }

// Puts one stop after another into the same edge, until the keys there have run out.
// Returns whether they still rise along the tour, both then and after the edit is settled.
extern "C" int keys_survive_crowding(int keep) {
  constexpr int N = 101;
  const Thread team;
  std::vector<int> arcs(N * N), stops(N);
  const Arcs c = {arcs.data(), arcs.data(), N};
  std::vector<Link> memory(walk_bytes(N) / sizeof(Link));
  Arena arena = {reinterpret_cast<char*>(memory.data())};
  Chain chain(arena, N, N);
  for (int stop = 0; stop < N; ++stop) {
    stops[stop] = stop;
    chain.ties[stop] = {short(is_pickup(stop) ? stop + 1 : 1 - stop), 0};
  }
  chain.load(team, c, stops.data());
  const auto rising = [&] {
    chain.write(stops.data());
    for (int at = 1; at < N; ++at)
      if (chain.links[stops[at - 1]].key >= chain.links[stops[at]].key)
        return false;
    return true;
  };
  for (int p = 21; p < 81; p += 2)
    chain.remove_request(c, p);
  for (int stop = 80; stop > 20; --stop)
    chain.insert(c, stop, 4);
  const bool during = chain.rekeyed && rising();
  chain.settle(team, keep);
  return during && rising() && stops[5] == (keep ? 21 : 5);
}

// Whether a delivery that has the greatest key there is still bounds its pickup.
extern "C" int last_key_is_a_bound() {
  constexpr int N = 4; // visit 1 has the pickups of deliveries 2 and 3
  const Tie ties[] = {{0, 0}, {2, 4}, {-1, 0}, {-1, 0}, {3, 0}};
  const int arcs[N * N] = {}, stops[] = {0, 2};
  std::vector<Link> memory(walk_bytes(N + 1) / sizeof(Link));
  Arena arena = {reinterpret_cast<char*>(memory.data())};
  Chain chain(arena, N, N + 1);
  copy(Thread{}, chain.ties, ties, N + 1);
  chain.load(Thread{}, {arcs, arcs, N}, stops, 2);
  chain.links[2].key = LAST_KEY;
  const Request request(chain, 1);
  return request.d == 3 && request.is_bounded() && !request.allows_both(LAST_KEY);
}
