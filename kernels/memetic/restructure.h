// Restructure: reverse or swap long pieces of the tour, which ruin cannot do, and take out the
// requests that this breaks.
#pragma once
#include "memetic/ruin.h"

enum Kind { REVERSAL, SWAP, MIXED };

// Cuts follow the stops i, j and k, leaving the pieces X = (i, j] and Y = (j, k]. A plain reversal
// has k = j, and no Y.
struct Rearrangement {
  enum Form { X_REVERSED = 1, Y_REVERSED = 2, SWAPPED = 4 };

  int i, j, k;
  int form;

  // Makes a move of the given kind from 64 random bits. Returns what it adds at its cuts.
  FN int sample(const Link* links, const Arcs& c, const Places& places, bool focused, int kind,
                u64 bits) {
    const auto near = [&](int stop, int shift) -> int {
      return places.near(stop)[(bits >> shift & 0xfff) * CUT_NEIGHBOURS >> 12];
    };
    const auto order = [&](int& a, int& b) {
      const int first = links[a].key <= links[b].key ? a : b;
      b ^= a ^ first;
      a = first;
    };
    const auto back_if = [&](bool back, int stop) { return back ? links[stop].previous : stop; };
    const bool coin = bits & 1;
    i = places.pick(bits >> 32, focused);
    j = near(i, 20);
    if (j == links[i].next || j == links[i].previous)
      return REFUSED;

    if (kind == REVERSAL) {
      i = back_if(coin, i);
      j = back_if(coin, j);
      order(i, j);
      k = j;
      form = X_REVERSED;
      return c(i, j) + c(links[i].next, links[j].next) - links[i].edge - links[j].edge;
    }
    j = back_if(kind == SWAP, j);
    k = back_if(kind == SWAP || coin, near(kind == SWAP ? j : links[j].next, 8));
    order(i, j);
    order(j, k);
    order(i, j);
    if (i == j || j == k)
      return REFUSED;
    const int x = links[i].next, y = links[j].next, z = links[k].next;
    const int removed = links[i].edge + links[j].edge + links[k].edge;
    form = SWAPPED;
    if (kind == SWAP)
      return c(i, y) + c(k, x) + c(j, z) - removed;
    const int y_turned = c(i, k) + c(y, x) + c(j, z), x_turned = c(i, y) + c(k, j) + c(x, z);
    const int added = lesser(lesser(y_turned, x_turned), c(i, j) + c(x, k) + c(y, z));
    form = added == y_turned   ? SWAPPED | Y_REVERSED
           : added == x_turned ? SWAPPED | X_REVERSED
                               : X_REVERSED | Y_REVERSED;
    return added - removed;
  }

  FN bool has_long_pieces(const Link* links, int shortest) const {
    bool is_short = false;
    for (int step = 1, x = i, y = j; step < shortest; ++step) {
      x = links[x].next;
      y = links[y].next;
      is_short |= (x == j) | ((y == k) & (k != j));
    }
    return !is_short;
  }

  // Whether few enough requests break. In a piece, those do whose delivery's key is in a range.
  template <class Team> FN bool is_repairable(const Team& team, const Chain& chain) const {
    const Link* const links = chain.links;
    const int at_i = links[i].key, at_j = links[j].key, at_k = links[k].key;
    const auto breaks = [&](int stop, bool in_x) {
      return in_x ? chain.delivers_within(stop, form & X_REVERSED ? at_i : at_j,
                                          form & SWAPPED ? at_k : at_j)
                  : chain.delivers_within(stop, at_j, form & Y_REVERSED ? at_k : at_j);
    };
    if (chain.recounts())
      return MOST_BROKEN >= total(team, chain.n, [&](int stop) {
               return is_within(links[stop].key, at_i, at_k) &
                      breaks(stop, links[stop].key <= at_j);
             });
    int broken = 0;
    for (int stop = i; stop != j && broken <= MOST_BROKEN;)
      broken += breaks(stop = links[stop].next, true);
    for (int stop = j; form & Y_REVERSED && stop != k && broken <= MOST_BROKEN;)
      broken += breaks(stop = links[stop].next, false);
    return broken <= MOST_BROKEN;
  }

  // `moved` is scratch for n ints.
  template <class Team>
  FN void apply(const Team& team, Chain& chain, const Arcs& c, int* moved, Random& random) const {
    const int count = int(lead(team, [&] { return relink(chain, c, moved); }));
    team.in_order(
        0, count, [&](int at) { return chain.is_broken_pickup(moved[at]); },
        [&](int at) { chain.remove_request(c, moved[at]); });
    alone(team, [&] { loosen(chain, c, random); });
  }

  // Lists the stops of the pieces in their old order, and returns their number.
  FN int relink(Chain& chain, const Arcs& c, int* moved) const {
    const Link* const old = chain.settled;
    const int end = old[k].next;
    int last = i, key_holder = i, count = 0;
    for (int turn = 0; turn < (k == j ? 1 : 2); ++turn) {
      const bool is_x = bool(form & SWAPPED) == bool(turn);
      const bool reversed = form & (is_x ? X_REVERSED : Y_REVERSED);
      const int head = old[is_x ? i : j].next, tail = is_x ? j : k;
      int stop = reversed ? tail : head, edge = c(last, stop);
      while (last != (reversed ? head : tail)) {
        chain.note(last);
        chain.connect(last, stop, edge);
        moved[count++] = key_holder = old[key_holder].next;
        chain.links[stop].key = old[key_holder].key;
        last = stop;
        stop = reversed ? old[last].previous : old[last].next;
        edge = !reversed ? old[last].edge : c.in == c.out ? old[stop].edge : c(last, stop);
      }
    }
    chain.note(last);
    chain.note(end);
    chain.connect(last, end, c(last, end));
    return count;
  }

  // Takes out a few stops by each cut.
  FN void loosen(Chain& chain, const Arcs& c, Random& random) const {
    const Link* const old = chain.settled;
    for (int cut = 0; cut < (k == j ? 2 : 3); ++cut) {
      const int before = cut == 0 ? i : cut == 1 ? j : k;
      const int stop = random.below(2) ? before : old[before].next;
      const int length = random.between(0, LOOSENED);
      if (stop != 0 && length > 0)
        cut_string(chain, c, stop, length, chain.n, random);
    }
  }

  static constexpr int REFUSED = 1 << 30;
};

// Looks for the first of TRIES sampled moves that adds less than `allowance` and can be repaired.
// A team's threads try one each. Returns whether there is one.
template <class Team>
FN bool find_rearrangement(const Team& team, const Chain& chain, const Arcs& c,
                           const Places& places, bool focused, i64 allowance, Random& random,
                           Rearrangement& move) {
  const int kind = random.below(3);
  const u64 key = random.bits32();
  const int shortest = lesser(SHORTEST_PIECE, 1 + chain.n / 16);
  const int limit = int(lesser(allowance, i64(Rearrangement::REFUSED)));
  const auto sample = [&](i64 attempt) {
    return move.sample(chain.links, c, places, focused, kind, mix(key + attempt * GOLDEN));
  };
  for (int first = 0; first < TRIES; first += team.size()) {
    const int attempt = first + team.rank();
    bool good = attempt < TRIES && sample(attempt) < limit &&
                move.has_long_pieces(chain.links, shortest) &&
                (chain.recounts() || move.is_repairable(team, chain));
    while (team.any(good)) {
      const int winner = team.least(good ? attempt : TRIES).value;
      if (team.size() > 1)
        sample(winner);
      if (!chain.recounts() || move.is_repairable(team, chain))
        return true;
      good &= attempt != winner;
    }
  }
  return false;
}
