// Time: travel, service, windows and the shift.
//
// Times are 64-bit integers. `legs` holds the service at one stop plus the travel to another,
// rounded up after a tolerance, so a tour that is on time here is so in the user's numbers. The
// depot's window is the shift.
//
// A search may be late, at a price. A vehicle that is late goes back in time to the window's close,
// so that one delay is paid for once. The sum of those jumps is the warp (Vidal et al. 2013).
#pragma once
#include "rules/capacity.h"

constexpr i64 NO_LIMIT = 1ll << 60;
constexpr int TIME_BITS = 56;                    // hold n times the horizon
constexpr double LAST_DIGIT = 1.0 / (1ll << 51); // the error of a number as large as a timestamp
constexpr int MARGIN = 3;                        // slots that are tried beyond those on time

struct Timescale {
  double origin;
  double horizon; // from the origin; no later bound can matter
  double scale;   // kernel units for each of the user's
  double worth;   // the usual cost of travelling for one kernel unit of time
  i64 longest;    // leg

  FN i64 span(double time) const { return time > horizon ? NO_LIMIT : i64(floor(time * scale)); }
  FN i64 leg(double time) const { return i64(ceil(lesser(time * SHRINK, 2 * horizon) * scale)); }
};

// A run of stops. Two join in constant time.
struct Span {
  i64 duration; // from its first start to its last, less the warp
  i64 warp;
  i64 earliest, latest; // the first starts that add neither waiting nor warp

  FN Span then(i64 leg, const Span& next) const {
    const i64 reach = duration + leg;
    const i64 wait = greater(next.earliest - reach - latest, 0ll);
    const i64 late = greater(earliest + reach - next.latest, 0ll);
    return {reach + next.duration + wait - late, warp + next.warp + late,
            greater(next.earliest - reach, earliest) - wait,
            lesser(next.latest - reach, latest) + late};
  }
};

// An instance's times, as the user gave them.
struct GivenTimes : RuledInstance {
  FN double shift(int side) const {
    const double bound = rules().shift.data ? entry(rules().shift, row, side)
                         : side             ? infinity()
                                            : 0;
    return side == 0 && bound == -infinity() ? 0 : bound;
  }
  FN double speed() const { return rules().speed.data ? entry(rules().speed, row, 0) : 1; }
  FN double open(int stop) const {
    return stop ? of_stop(rules().opens, stop, -infinity()) : shift(0);
  }
  FN double close(int stop) const {
    return stop ? of_stop(rules().closes, stop, infinity()) : shift(1);
  }
  FN double service(int stop) const { return stop ? of_stop(rules().service, stop, 0) : 0; }
  FN double ride(int stop) const {
    const bool limited = rules().max_ride.data && requests().delivers(stop);
    return limited ? of_request(rules().max_ride, stop) : infinity();
  }
  // To stop 0 is to the route's end.
  FN double travel_cost(int a, int b) const {
    const int from = locations()[a], to = locations()[b = b ? b : batch.n];
    if (batch.matrix.data)
      return listed_cost(from, to);
    const auto point = [&](int stop) -> Point {
      return {positions(0)[stop], positions(1)[stop], positions(2)[stop]};
    };
    return is_free(from, to) ? 0
                             : rounded(distance(point(a), point(b), batch.metric), batch.rounding);
  }
  FN double travel(int a, int b, double cost) const {
    const int from = locations()[a], to = locations()[b ? b : batch.n];
    return !rules().durations.data ? cost / speed()
           : is_free(from, to)     ? 0
                                   : entry(rules().durations, row, from, to);
  }
  FN Timescale& timescale() const { return *table<Timescale>(batch.tables.timescale); }
};

struct Windows {
  const i64 *opens, *closes, *legs; // `legs` is null if time does not matter
  // By stop:
  i64* leg;    // to the next
  i64* early;  // its earliest start
  i64* late;   // the latest that adds no warp after it
  i64* driven; // the legs up to it
  i64* warped; // and the warp
  i64 warp;
  int n;

  template <class Team> static FN Finding prepare(const Team& team, const GivenTimes& it) {
    const auto is_window = [&](int stop) {
      return it.open(stop) <= lesser(it.close(stop), LARGEST_AMOUNT) &&
             it.close(stop) >= -LARGEST_AMOUNT;
    };
    if (!(is_window(0) && it.shift(0) >= -LARGEST_AMOUNT && it.speed() > 0 &&
          is_amount(it.speed())))
      return {BAD_CLOCK, 0};
    Finding found = it.demand(
        team, BAD_WINDOW, [&](int stop) { return is_window(stop) && is_amount(it.service(stop)); });
    if (!found.fault)
      found = it.demand(team, BAD_RIDE, [&](int stop) { return it.ride(stop) >= 0; });
    const double longest = found.fault ? 0 : longest_leg(team, it);
    if (found.fault || longest == infinity())
      return found.fault ? found : Finding{BAD_DURATION, 0};
    const Timescale clock = timescale_of(team, it, longest);
    alone(team, [&] { it.timescale() = clock; });
    each(team, 0, it.batch.n, [&](int stop) {
      const double close = it.close(stop), until = close - clock.origin;
      it.table<i64>(it.batch.tables.opens)[stop] =
          clock.span(greater(it.open(stop) - clock.origin, 0.0));
      it.table<i64>(it.batch.tables.closes)[stop] =
          until < 0
              ? -1
              : lesser(NO_LIMIT, clock.span(until) +
                                     clock.span(lesser(fabs(close) * LAST_DIGIT, clock.horizon)));
    });
    return found;
  }

  FN void set_up(const RuledInstance& it, Arena& arena) {
    const Tables& at = it.batch.tables;
    opens = it.table<i64>(at.opens), closes = it.table<i64>(at.closes);
    legs = at.legs ? it.table<i64>(at.legs) : nullptr;
    n = legs ? it.batch.n : 0, warp = 0;
    leg = arena.take<i64>(5 * n), early = leg + n, late = early + n;
    driven = late + n, warped = driven + n;
  }

  FN i64 time(int a, int b) const { return legs[unsigned(a * n + b)]; }
  FN Span span(int stop) const { return {0, 0, opens[stop], closes[stop]}; }

  FN void start() const { early[0] = opens[0], late[0] = closes[0], driven[0] = warped[0] = 0; }

  FN bool enter(int previous, int stop) const {
    const i64 arrival = early[previous] + leg[previous],
              over = greater(arrival - closes[stop], 0ll);
    early[stop] = lesser(greater(arrival, opens[stop]), closes[stop]);
    driven[stop] = driven[previous] + leg[previous], warped[stop] = warped[previous] + over;
    return over == 0;
  }

  FN i64 overtime(int last) const { return greater(early[last] + leg[last] - closes[0], 0ll); }

  // After a change to these positions.
  FN void refresh(const Route& route, Stretch changed) {
    const int* const stops = route.stops;
    const int length = route.length;
    // This is `enter`, with what it carries forward in registers.
    int stop = stops[changed.first - 1];
    i64 start = early[stop], drive = driven[stop], sum = warped[stop];
    ROLLED_ON_GPU
    for (int at = changed.first; at < length; ++at) {
      start += leg[stop], drive += leg[stop], stop = stops[at];
      const i64 close = closes[stop];
      warped[stop] = sum += greater(start - close, 0ll), driven[stop] = drive;
      early[stop] = start = lesser(greater(start, opens[stop]), close);
    }
    warp = sum + overtime(stop);
    start = late[stops[changed.last]];
    ROLLED_ON_GPU
    for (int at = changed.last - 1; at > 0; --at) {
      stop = stops[at];
      start = lesser(greater(start - leg[stop], opens[stop]), closes[stop]);
      if (at < changed.first && start == late[stop])
        break;
      late[stop] = start;
    }
  }

  // The warp of a span that is reached at `arrival`, and of all after it, if `next` is `onward`
  // away.
  FN i64 warp_through(i64 arrival, const Span& span, i64 onward, int next) const {
    const i64 start = lesser(greater(arrival, span.earliest), span.latest);
    return greater(arrival - span.latest, 0ll) + span.warp +
           greater(start + span.duration + onward - late[next], 0ll);
  }

  // What a span from `first` to `last` adds to the warp between a and b, if a is left after a
  // delay.
  FN i64 added_warp(int a, int first, const Span& span, int last, int b, i64 delay = 0) const {
    return warp_through(early[a] + delay + time(a, first), span, time(last, b), b) -
           greater(early[a] + leg[a] - late[b], 0ll);
  }

  // How much later b is reached by way of `stop`, leaving out what turns into warp.
  FN i64 delay(int a, int stop, int b) const {
    const i64 start = lesser(greater(early[a] + time(a, stop), opens[stop]), closes[stop]);
    const i64 direct = early[a] + leg[a];
    return lesser(start + time(stop, b), greater(late[b], direct)) - direct;
  }

  // The waiting after a, up to the start at b. It takes up a delay.
  FN i64 waiting(int a, int b) const {
    return early[b] - early[a] - (driven[b] - driven[a]) + (warped[b] - warped[a]);
  }

  // By how much `later` opens after `sooner` closes: a tour with them the other way round is late.
  FN i64 clash(int sooner, int later) const { return legs ? opens[later] - closes[sooner] : 0; }

  // Those of the `allowed` slots that are near the time of a stop's window.
  FN Stretch timely(const Route& route, int stop, Stretch allowed) const {
    if (!legs || allowed.first >= allowed.last)
      return allowed;
    const auto count_while = [&](auto holds) {
      int low = 0;
      ROLLED_ON_GPU
      for (int high = route.length; high - low > 1;) {
        const int middle = (low + high) / 2;
        (holds(route.stops[middle]) ? low : high) = middle;
      }
      return low;
    };
    const int past = count_while([&](int other) { return late[other] < opens[stop]; });
    const int due = count_while([&](int other) { return early[other] <= closes[stop]; });
    const int first = clamp(lesser(past, due) - MARGIN, allowed.first, allowed.last - 1);
    return {first, clamp(greater(past, due) + MARGIN + 1, first + 1, allowed.last)};
  }

private:
  // Infinite if a duration is negative or no number. One that is infinite forbids its arc.
  template <class Team> static FN double longest_leg(const Team& team, const GivenTimes& it) {
    const int n = it.batch.n;
    const bool listed = it.rules().durations.data || it.batch.matrix.data;
    return largest(team, n, [&](int a) {
      double most =
          listed ? 0 : lesser((1 << ORDINARY_BITS) / it.state().scale / it.speed(), LARGEST_AMOUNT);
      ROLLED_ON_GPU
      for (int b = 0; listed && b < n; ++b) {
        const double time = it.travel(a, b, it.batch.matrix.data ? it.travel_cost(a, b) : 0);
        most = !(time >= 0)        ? infinity()
               : time < infinity() ? greater(most, lesser(time, LARGEST_AMOUNT))
                                   : most;
      }
      return most + it.service(a);
    });
  }

  template <class Team>
  static FN Timescale timescale_of(const Team& team, const GivenTimes& it, double longest) {
    const int n = it.batch.n;
    const double departure = it.shift(0), busy = 2 * n * longest;
    // Leaving long before any window opens or closes is no better than leaving a little before.
    const double idle = double_of(fold(team, n, bits_of(infinity()), Least{}, [&](int stop) {
      const double bound = it.open(stop) > departure ? it.open(stop) : it.close(stop);
      return bits_of(greater(bound - departure - busy, 0.0));
    }));
    const double origin = departure + (idle < infinity() ? idle : 0);
    const auto finite = [](double value) { return value > 0 && value < infinity() ? value : 0; };
    const double opened =
        largest(team, n, [&](int stop) { return finite(it.open(stop) - origin); });
    const double bound = largest(team, n, [&](int stop) {
      return greater(finite(it.close(stop) - origin), finite(it.ride(stop) + longest));
    });
    const double horizon =
        greater(lesser(greater(opened, bound), opened + busy), 1 / LARGEST_AMOUNT);
    const double scale = scale_for(n * horizon) * (1 << (TIME_BITS - ORDINARY_BITS));
    Timescale clock = {origin, horizon, scale, 0, 0};
    clock.longest = clock.leg(longest);
    i64 own_costs = 0;
    const double times =
        double(1 + total(team, n, [&](int a) -> i64 {
                 const double cost = it.travel_cost(a, wrap(a + 1, n)),
                              time = it.travel(a, wrap(a + 1, n), cost);
                 if (cost * it.state().scale > 1 << ORDINARY_BITS || time == infinity())
                   return 0;
                 own_costs += nearest_int(cost * it.state().scale);
                 return clock.leg(time);
               }));
    const double costs = double(1 + team.reduce(own_costs, Sum{}));
    clock.worth = costs > 1 && times > 1 ? costs / times : (1 << ORDINARY_BITS) / (horizon * scale);
    return clock;
  }
};
