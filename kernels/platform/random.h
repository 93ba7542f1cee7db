// Counter-based random numbers: a stream depends on its key and index, and on nothing else.
#pragma once
#include "platform/base.h"

constexpr u64 GOLDEN = 0x9E3779B97F4A7C15ull;
constexpr u64 ODD = 0xD6E8FEB86659FD93ull;

FN u64 mix(u64 z) {
  z = (z ^ (z >> 32)) * ODD;
  z = (z ^ (z >> 32)) * ODD;
  return z ^ (z >> 32);
}

// The key of stream number `index` under `key`.
FN u64 derive(u64 key, i64 index) { return mix(mix(key) + u64(index) * GOLDEN + 1); }

struct Random {
  u64 state;

  FN u64 bits32() { return mix(state += GOLDEN) >> 32; }
  FN int below(int count) { return int(bits32() * u64(count) >> 32); }
  FN int between(int low, int high) { return low + below(high - low + 1); }
  FN void shuffle(short* items, int count) {
    for (int index = 1; index < count; ++index)
      exchange(items[index], items[below(index + 1)]);
  }
  FN double uniform() { return double(bits32()) * (1.0 / 4294967296.0); }
};
