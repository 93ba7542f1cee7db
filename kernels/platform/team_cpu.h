// On a CPU a team is one thread. Its SIMD lanes are in lanes.h.
#pragma once
#include <atomic>
#include <chrono>
#include <utility>

#include "platform/random.h"
#include "platform/team.h"

struct Thread {
  static constexpr int rank() { return 0; }
  static constexpr int size() { return 1; }
  void sync() const {}
  i64 share(i64 value) const { return value; }
  bool any(bool holds) const { return holds; }
  template <class Op> i64 reduce(i64 value, Op) const { return value; }
  template <class Op> i64 before(i64, i64 identity, Op) const { return identity; }

  i64 ticks() const {
    const auto now = std::chrono::steady_clock::now().time_since_epoch();
    return std::chrono::duration_cast<std::chrono::nanoseconds>(now).count();
  }

  // As a warp's Pile, where one entry is enough for every lane.
  struct Pile {
    int entry = -1;
    void add(bool wanted, int own) { entry = wanted ? own : entry; }
    bool is_due(bool) const { return entry >= 0; }
    int take() { return std::exchange(entry, -1); }
  };

  Thread crew() const { return {}; }
  Pile pile(int) const { return {}; }

  Lowest least(int value) const { return {value, 0}; }

  template <class Value> Lowest least_of_two(Value value) const {
    const int first = value(false), second = value(true);
    return {lesser(first, second), second < first};
  }

  // Puts items in the order that the leader's `random` gives, which is of no use afterwards.
  void shuffle(short* items, int count, Random& random) const { random.shuffle(items, count); }

  // Visits those of [first, last) that pass `test`, in order. No visit may change a test.
  template <class Test, class Visit>
  void in_order(int first, int last, Test test, Visit visit) const {
    for (int index = first; index < last; ++index)
      if (test(index))
        visit(index);
  }

  int tally(int* count) const { return (*count)++; }

  template <class T> T claim(T* count, T more = 1) const {
    static_assert(sizeof(std::atomic<T>) == sizeof(T));
    return reinterpret_cast<std::atomic<T>*>(count)->fetch_add(more);
  }

  int depart(int* count) const { return claim(count); }

  // Writes the first WANTED of the COUNT items that pass `test` to `kept`, and zeros if there are
  // too few. `kept` has room for COUNT + WANTED, so that this needs no branch.
  template <int COUNT, int WANTED, class Test>
  void keep(const short* items, int* kept, Test test) const {
    unsigned long count = 0;
    UNROLL
    for (int index = 0; index < COUNT; ++index) {
      const int item = items[index];
      kept[count] = item;
      count += test(item);
    }
    UNROLL
    for (int index = 0; index < WANTED; ++index)
      kept[count + index] = 0;
  }
};
