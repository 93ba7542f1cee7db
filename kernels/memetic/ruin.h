// Ruin: take out strings of consecutive stops round a random one, with their partners.
#pragma once
#include "memetic/chain.h"
#include "platform/random.h"
#include "problem/neighbours.h"

// Where steps start, and which stops are near which.
struct Places {
  const short* neighbours;
  const int* focus; // the stops at which a child differs from its parent
  int focus_count;
  int n;
  int window = 0; // unfocused steps start among `span` stops from here, counting round
  int span = n - 1;

  FN const short* near(int stop) const { return neighbours + stop * NEAR; }

  // On a long tour, steps dwell on one region at a time, whose costs then stay in the cache.
  FN void move_window(u64 key, i64 step) {
    if (n > 4 * WINDOW_STOPS) {
      window = Random{derive(key, step / WINDOW_STEPS)}.below(n - 1);
      span = WINDOW_STOPS;
    }
  }

  // A stop other than the depot, chosen by 32 random bits.
  FN int pick(u64 bits, bool focused) const {
    return focused ? focus[bits * focus_count >> 32]
                   : 1 + wrap(window + int(bits * span >> 32), n - 1);
  }
};

// Removes a string of the settled tour through `stop`, until `limit` requests are out.
FN void cut_string(Chain& chain, const Arcs& c, int stop, int length, int limit, Random& random) {
  const Link* const old = chain.settled;
  const int behind = random.below(length);
  for (int back = 0; back < 2; ++back) {
    int at = back ? old[stop].previous : stop, left = back ? behind : length - behind;
    for (; at != 0 && left > 0 && chain.removed_count < limit; --left) {
      chain.remove_request(c, at);
      at = back ? old[at].previous : old[at].next;
    }
  }
}

FN void ruin(Chain& chain, const Arcs& c, const Places& places, bool focused, Random& random) {
  const int centre = places.pick(random.bits32(), focused);
  const int most = lesser(focused ? MOST_FOCUSED : MOST_RUINED, 3 + chain.n / 5);
  const int entries = chain.is_paired(centre) ? 1 : 2; // in the list, for each request
  const int wanted = random.between(1, most * entries);
  for (int rank = -1; rank < NEAR && chain.removed_count < wanted; ++rank) {
    const int stop = rank < 0 ? centre : places.near(centre)[rank];
    if (stop != 0 && chain.present[stop])
      cut_string(chain, c, stop, random.between(1, LONGEST_STRING), wanted, random);
  }
}
