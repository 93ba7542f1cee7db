// Short tours side by side, one in each of WIDTH lanes, and the moves of the small search on them.
//
// All lanes draw the same random numbers and run the same instructions, each on its own instance.
// A tour is an array, with the lanes of one position next to each other.
#pragma once
#include "memetic/tuning.h"
#include "platform/lanes.h"
#include "platform/random.h"

// Requests that are out of a tour: four bits for each in a list, and one bit for each in a set.
template <class P> struct Removed {
  P list, set, count;
};

static_assert(MOST_SMALL_STOPS <= 31 && MOST_SMALL_RUINED <= 8, "a list and a cost fit 32 bits");

// STRIDE is the number of lanes in the whole team.
template <int WIDTH, int STRIDE> struct SmallTours {
  using P = Pack<WIDTH>;

  // Costs count up from here, since the dearest tour would not fit an int from zero.
  static constexpr int ORIGIN = -0x7fffffff - 1;

  const int* arcs; // of the first lane
  P matrix;        // where each lane's lie from there
  int n;
  bool symmetric;
  int* stops; // n + 1 positions, the last of which closes the tour

  FN P at(int position) const { return load<WIDTH>(stops + position * STRIDE); }
  FN void put(int position, P stop) const { store(stops + position * STRIDE, stop); }
  FN P row(P stop) const { return matrix + stop * n; }
  FN P arc(P row, P stop) const { return gather(arcs, row + stop); }
  static FN P all(int value) { return spread<WIDTH>(value); }

  FN P cost() const {
    P sum = all(ORIGIN), from = matrix;
    ROLLED_ON_GPU
    for (int position = 1; position <= n; ++position) {
      sum += arc(from, at(position));
      from = row(at(position));
    }
    return sum;
  }

  // Puts a request in its cheapest pair of slots, in tours that have `length` stops.
  FN void insert(P request, int length) const {
    const P p = 2 * request + 1, d = p + 1, from_p = row(p), from_d = row(d);
    const P direct = arc(from_p, d), none = all(1 << 30);
    P best = none, best_p = all(0), best_d = all(0), pickup = none, pickup_at = all(0);
    P a = all(0), to_p = arc(matrix, p), to_d = arc(matrix, d);
    ROLLED_ON_GPU
    for (int position = 0; position < length; ++position) {
      const P b = at(position + 1), here = all(position), edge = arc(row(a), b);
      const P p_b = arc(from_p, b), d_b = arc(from_d, b);
      const P apart = pickup + to_d, together = to_p + direct;
      const P added = lesser(apart, together) + d_b - edge, detour = to_p + p_b - edge;
      best_p = added < best ? (apart <= together ? pickup_at : here) : best_p;
      best_d = added < best ? here : best_d;
      best = lesser(best, added);
      pickup_at = detour < pickup ? here : pickup_at;
      pickup = lesser(pickup, detour);
      a = b;
      to_p = symmetric ? p_b : arc(row(a), p);
      to_d = symmetric ? d_b : arc(row(a), d);
    }
    if constexpr (STRIDE == 1) { // with no lanes beside it, only what moves need be touched
      for (int position = length; position > best_p; --position)
        stops[position + 1 + (position > best_d)] = stops[position];
      stops[best_p + 1] = p, stops[best_d + 2] = d;
      return;
    }
    P two_back = at(length), one_back = all(0), old = all(0);
    ROLLED_ON_GPU
    for (int position = length + 2; position > 0; --position) {
      const P here = all(position), early = here > best_p ? one_back : old;
      const P moved = here > best_d + 2 ? two_back : early;
      put(position, here == best_d + 2 ? d : here == best_p + 1 ? p : moved);
      old = one_back, one_back = two_back, two_back = at(greater(position - 3, 0));
    }
  }

  // Turns positions [first, last] round. A request within them keeps its order.
  FN void reverse(int first, int last) const {
    P seen = all(0), whole = all(0);
    for (int position = first; position <= last; ++position) {
      const P bit = all(1) << ((at(position) - 1) >> 1);
      whole |= seen & bit;
      seen |= bit;
    }
    const auto turned = [&](P stop) { return ((stop - 1) ^ (whole >> ((stop - 1) >> 1) & 1)) + 1; };
    for (; first <= last; ++first, --last) {
      const P head = at(first), tail = at(last);
      put(first, turned(tail));
      put(last, turned(head));
    }
  }

  // The first `count` requests met on the way outwards from two positions in turn, counting round.
  FN Removed<P> strings(int first, int second, int count) const {
    Removed<P> out = {all(0), all(0), all(0)};
    ROLLED_ON_GPU
    for (int visit = 0; true_lanes(out.count < count); ++visit) {
      const int reach = (visit / 2 + 1) / 2, centre = visit % 2 ? second : first;
      const int position = 1 + wrap(centre - 1 + (visit & 2 ? n - 1 - reach : reach), n - 1);
      const P request = (at(position) - 1) >> 1;
      const P is_new = out.count < count ? ~out.set >> request & 1 : all(0);
      out.list |= (request * is_new) << (4 * out.count & 31);
      out.set |= is_new << request;
      out.count += is_new;
    }
    return out;
  }

  FN void remove(P set) const {
    int sets[WIDTH];
    store(sets, set);
    for (int lane = 0; lane < WIDTH; ++lane) {
      int* kept = stops + STRIDE + lane;
      ROLLED_ON_GPU
      for (int position = 1; position < n; ++position) {
        const int stop = stops[position * STRIDE + lane];
        *kept = stop;
        kept += (~sets[lane] >> ((stop - 1) >> 1) & 1) * STRIDE;
      }
      *kept = 0;
    }
  }

  // Inserts request_at(0 .. count - 1) in random order, in tours that lack just those.
  template <class RequestAt>
  FN void recreate(int count, Random& random, RequestAt request_at) const {
    u64 order = 0xfedcba9876543210ull; // of those that are left, four bits each
    ROLLED_ON_GPU
    for (int left = count; left > 0; --left) {
      const int shift = 4 * random.below(left);
      insert(request_at(int(order >> shift & 15)), n - 2 * left);
      order = (order & ((1ull << shift) - 1)) | order >> 4 >> shift << shift;
    }
  }

  FN void build(Random& random) const {
    put(0, all(0));
    put(1, all(0));
    recreate(n / 2, random, [](int request) { return all(request); });
  }

  // Perhaps reverses a piece, then takes out strings round one or two places and puts them back.
  FN void move(Random& random) const {
    const int most = lesser(lesser(MOST_SMALL_RUINED, n / 2), 3 + n / 4);
    const int count = random.between(lesser(FEWEST_SMALL_RUINED, most), most);
    const int first = random.between(1, n - 1), other = random.between(1, n - 1);
    const int kind = random.below(100);
    if (kind < SMALL_REVERSAL_PERCENT)
      reverse(lesser(first, other), greater(first, other));
    const Removed<P> out = strings(first, kind < TWO_STRINGS_PERCENT ? other : first, count);
    remove(out.set);
    recreate(count, random, [&](int index) { return out.list >> 4 * index & 15; });
  }
};
