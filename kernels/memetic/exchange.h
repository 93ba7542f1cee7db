// Exchange: swap two adjacent pieces, reversing nothing and breaking no request.
//
// On rough costs a stop is cheap to visit only between the very stops that suit it, so taking
// requests out and putting them back seldom gains. This move chooses two of its three new edges.
#pragma once
#include "memetic/restructure.h"

// Whether no request runs from X to Y. It is enough to look through the shorter of the two.
FN bool keeps_order(const Chain& chain, const Rearrangement& move) {
  const Link* const links = chain.links;
  const int at_i = links[move.i].key, at_j = links[move.j].key, at_k = links[move.k].key;
  for (int x = move.i, y = move.j; x != move.j && y != move.k;) {
    x = links[x].next, y = links[y].next;
    bool crosses = chain.delivers_within(x, at_j, at_k);
    chain.for_twins(
        y, [&](int twin) { crosses |= is_within(links[greater(-twin, 0)].key, at_i, at_j); });
    if (crosses)
      return false;
  }
  return true;
}

// Joins a to one of the stops that suit it next, and so frees b. Then joins b to the first of its
// own that completes an exchange adding less than `allowance`. Its form is 0 if none does.
FN Rearrangement exchange_at(const Chain& chain, const Arcs& c, const short* onward, int a,
                             int rank, int allowance) {
  const Link* const links = chain.links;
  const int after_b = onward[a * NEAR + rank], b = links[after_b].previous, after_a = links[a].next;
  const int spare = allowance + links[a].edge + links[b].edge - c(a, after_b);
  const auto from_a = [&](int stop) { return unsigned(links[stop].key - links[a].key); };
  ROLLED_ON_GPU
  for (int index = 0; index < NEAR && b != a; ++index) {
    const int after_e = onward[b * NEAR + index], e = links[after_e].previous;
    const int left = spare - c(b, after_e);
    if (left <= 0)
      break;
    if (c.into(after_a, e) - links[e].edge >= left || from_a(e) <= from_a(b))
      continue;
    // The three follow each other round the tour, and the pieces are those without the depot.
    Rearrangement move = {a, b, e, Rearrangement::SWAPPED};
    while (links[move.i].key > links[move.k].key)
      move = {move.k, move.i, move.j, move.form};
    if (keeps_order(chain, move))
      return move;
  }
  return {};
}

// Makes the first exchange that EXCHANGE_TRIES tries find, if any. A team's threads try one each.
// `moved` is scratch for n ints.
template <class Team>
FN void make_exchange(const Team& team, Chain& chain, const Arcs& c, const Places& places,
                      const short* onward, bool focused, i64 allowance, Random& random,
                      int* moved) {
  const u64 key = random.bits32();
  const int limit = int(lesser(allowance, i64(Rearrangement::REFUSED)));
  for (int first = 0; first < EXCHANGE_TRIES; first += team.size()) {
    const u64 bits = mix(key + (first + team.rank()) * GOLDEN);
    const Rearrangement move = exchange_at(chain, c, onward, places.pick(bits >> 32, focused),
                                           int(bits & 0xfff) * EXCHANGE_NEIGHBOURS >> 12, limit);
    if (!team.any(move.form))
      continue;
    const i64 cuts = i64(team.rank()) << 48 | i64(move.i) << 32 | move.j << 16 | move.k;
    const i64 won = team.reduce(move.form ? cuts : NEVER, Least{});
    const Rearrangement chosen = {short(won >> 32), short(won >> 16), short(won),
                                  Rearrangement::SWAPPED};
    return alone(team, [&] { chosen.relink(chain, c, moved); });
  }
}
