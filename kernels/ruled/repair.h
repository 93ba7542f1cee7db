// The requests that are out of a trial tour: which they are, and how they go back.
#pragma once
#include "memetic/ruin.h"
#include "ruled/insertion.h"

// What a recreation may do.
struct Terms {
  Price price;
  i64 limit; // it gives up on a tour that is dearer than this, or misses a request; or NEVER
  // A bold one puts its first request in a random slot, and treats optional ones as the others.
  // Otherwise those come last, and are served only on time.
  bool bold;
};

struct Repair {
  Insertion insertion;
  short* pending; // heads
  short* home;    // by stop: the one it followed
  int count;

  FN void set_up(Arena& arena, int n) {
    insertion.set_up(arena, n);
    pending = arena.take<short>(n), home = arena.take<short>(n), count = 0;
  }

  // Marks a stop's request as pending. It stays among the tour's stops until `close_up`.
  FN void take(RuledTour& tour, int stop) {
    if (stop == 0 || tour.place[stop] == PENDING)
      return;
    const int head = tour.head(stop), tail = tour.tail(stop);
    pending[count++] = short(head);
    tour.place[head] = tour.place[tail] = PENDING, home[head] = home[tail] = 0;
  }

  // Takes a string of `length` stops through a position, until `limit` requests are out.
  FN void take_string(RuledTour& tour, int at, int length, int limit, Random& random) {
    const int behind = random.below(length);
    ROLLED_ON_GPU
    for (int step = 0; step < length && count < limit; ++step)
      if (const int position = step < length - behind ? at + step : at + length - behind - 1 - step;
          position > 0 && position < tour.length)
        take(tour, tour.stops[position]);
  }

  // Takes strings round a stop and its neighbours. Those that were left out get another chance.
  FN void ruin(RuledTour& tour, const Places& places, int centre, Random& random) {
    const int wanted = random.between(1, lesser(MOST_TAKEN, 3 + places.n / 5));
    ROLLED_ON_GPU
    for (int rank = -1; rank < NEAR && count < wanted; ++rank) {
      const int stop = rank < 0 ? centre : places.near(centre)[rank];
      if (stop && tour.serves(stop))
        take_string(tour, tour.place[stop], random.between(1, LONGEST_TAKEN), wanted, random);
      else
        take(tour, stop);
    }
  }

  // Takes the requests that break a rule of order or load. False if those are more than `most`.
  FLATTENED bool mend(RuledTour& tour, int most) {
    int previous = 0;
    ROLLED_ON_GPU
    for (int at = 0; at < tour.length && count <= most; ++at) {
      const int stop = tour.stops[at];
      if (!tour.serves(stop))
        continue;
      const int culprit = at ? (tour.enter(previous, stop) ? stop : 0) : tour.start().stop;
      if (!culprit) {
        previous = stop;
        continue;
      }
      // The stops since it came on board are entered again, without it.
      const int boarded = tour.parts[culprit] == UNLOAD ? 0 : tour.place[tour.head(culprit)];
      take(tour, culprit);
      if (boarded >= 0 && boarded <= at) {
        for (at = boarded - 1; at >= 0 && !tour.serves(tour.stops[at]);)
          --at;
        previous = at < 0 ? 0 : tour.stops[at];
      }
    }
    return count <= most;
  }

  FN void close_up(RuledTour& tour) const {
    int kept = 0;
    ROLLED_ON_GPU
    for (int at = 0; at < tour.length; ++at) {
      const int stop = tour.stops[at];
      if (tour.serves(stop))
        tour.place[tour.stops[kept] = stop] = short(kept), ++kept;
      else
        home[stop] = tour.stops[kept - 1];
    }
    tour.stops[tour.length = kept] = 0;
  }

  // Puts the pending requests back, where they fit and pay. Returns false if it gave up.
  template <class Team>
  FLATTENED bool recreate(const Team& team, RuledTour& tour, Terms terms, Random& random) {
    const bool eager = terms.bold || lead(team, [&] { return random.below(100) < EAGER_PERCENT; });
    alone(team, [&] { close_up(tour), count_left_out(tour), put_in_order(tour, terms, random); });
    const auto spent = [&] { return tour.cost() + terms.price(tour.excess); };
    bool summarised = false;
    ROLLED_ON_GPU
    for (int index = 0;; ++index) {
      if (!summarised)
        tour.summarise(team);
      if (index == 0 && tour.roadless) // putting stops back may get round a forbidden arc
        terms.limit = NEVER;
      if (terms.limit < NEVER && (tour.penalties.missing || spent() > terms.limit))
        return false;
      if (index == count)
        return true;
      const int head = pending[index];
      const bool optional = tour.penalties.is_optional(head), punctual = optional && !terms.bold;
      i64 bound = lesser(terms.limit - spent() + 1, NEVER / 2);
      if (punctual)
        bound = lesser(bound, lesser(eager ? NEVER : tour.penalties.prices[head], DEAREST / 2));
      alone(team, [&] {
        insertion.price = punctual ? Price{0, double(DEAREST)} : terms.price;
        insertion.whim = terms.bold && index == 0 ? i64(random.bits32()) : -1;
      });
      const bool found = insertion.find(team, tour, head, bound, home);
      summarised = lead(team, [&] { return settle(tour, head, found, punctual); });
    }
  }

private:
  FN void count_left_out(RuledTour& tour) const {
    Penalties& penalties = tour.penalties;
    int stops = tour.length;
    for (int index = 0; index < count; ++index)
      stops += 1 + tour.tail(pending[index]) - pending[index];
    penalties.forgone = penalties.missing = 0;
    ROLLED_ON_GPU
    for (int stop = 1; stops < tour.c.n && stop < tour.c.n; ++stop)
      if (tour.place[stop] == OUT && tour.is_head(stop))
        penalties.leave_out(stop);
  }

  // At random, or the narrowest windows first; and those that must be served before the others.
  FN void put_in_order(const RuledTour& tour, const Terms& terms, Random& random) const {
    const Windows& windows = tour.windows;
    random.shuffle(pending, count);
    const bool tight_first = random.below(100) < TIGHT_FIRST_PERCENT && windows.legs;
    const bool sorted = !terms.bold && (tight_first || tour.penalties.prices);
    const auto key = [&](int head) {
      const int tail = tour.tail(head);
      const i64 width = !tight_first ? 0
                                     : windows.closes[head] - windows.opens[head] +
                                           windows.closes[tail] - windows.opens[tail];
      return width + tour.penalties.is_optional(head) * NEVER;
    };
    ROLLED_ON_GPU
    for (int index = 1; sorted && index < count; ++index) {
      ROLLED_ON_GPU
      for (int at = index; at > 0 && key(pending[at]) < key(pending[at - 1]); --at)
        exchange(pending[at], pending[at - 1]);
    }
  }

  // Inserts a request or leaves it out. Returns whether the tour's summaries still hold.
  FN bool settle(RuledTour& tour, int head, bool found, bool punctual) const {
    if (found) {
      const int roadless = tour.roadless;
      tour.insert(head, insertion.first_slot, insertion.last_slot);
      // The price of a slot is only an estimate, and an optional request may wait for itself.
      const auto is_too_soon = [&](int stop) {
        return tour.before.links && tour.penalties.is_optional(stop) &&
               !tour.before.enter(tour, tour.penalties, stop);
      };
      const bool is_late = punctual && (tour.excess || tour.roadless > roadless);
      if (!is_late && !is_too_soon(head) && !is_too_soon(tour.tail(head)))
        return true;
    }
    tour.place[head] = tour.place[tour.tail(head)] = OUT;
    tour.penalties.leave_out(head);
    if (found)
      close_up(tour);
    return !found;
  }
};
