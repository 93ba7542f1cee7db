// The state of a pretended GPU that executes PTX, a warp at a time.
#pragma once
#include <cstdint>
#include <cstring>
#include <stdexcept>
#include <string>
#include <vector>

constexpr int LANES = 32;

struct Warp;
struct Instruction;
using Operation = void (*)(Warp&, const Instruction&, uint32_t active);

// Every operand is a register: __init__.py gives constants and special values registers too.
struct Instruction {
  Operation operation; // null for a branch
  int64_t offset;      // of an address
  int32_t operands[6];
  int32_t guard, negated;
  int32_t target, rejoin; // of a branch: where it leads, and where its two ways meet again
};

struct Count {
  int64_t issued, lanes, sectors;
};

struct Range {
  uint64_t first, last;
};

struct Block {
  std::vector<char> shared;
  int warps = 0, waiting = 0, barriers = 0;
};

// Lanes that run together, until they reach `rejoin`.
struct Path {
  int at, rejoin;
  uint32_t active;
};

struct Warp {
  Block* block;
  const std::vector<Range>* memory; // the device's live allocations, in order
  std::vector<uint64_t> registers;
  std::vector<char> local;
  std::vector<Path> paths;
  int barriers = 0; // that it has reached
  Count* count;     // of the instruction in hand

  uint64_t& cell(int index, int lane) { return registers[index * LANES + lane]; }

  template <class T> T get(int index, int lane) {
    T value;
    std::memcpy(&value, &cell(index, lane), sizeof value);
    return value;
  }

  template <class T> void set(int index, int lane, T value) {
    if constexpr (std::is_floating_point_v<T>)
      std::memcpy(&cell(index, lane), &value, sizeof value);
    else
      cell(index, lane) = uint64_t(value);
  }
};

template <class Visit> void each_lane(uint32_t active, Visit visit) {
  for (; active; active &= active - 1)
    visit(__builtin_ctz(active));
}
