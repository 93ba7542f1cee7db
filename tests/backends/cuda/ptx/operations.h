// What each PTX instruction does, by its full name. Only those that the kernels use are here.
#pragma once
#include <algorithm>
#include <chrono>
#include <cmath>
#include <limits>
#include <map>

#include "machine.h"

inline std::map<std::string, Operation> operations;

// NAME d, a, b, c, e: lane by lane, from operands of type T.
#define LANEWISE(name, Result, expression)                                                         \
  operations[name] = [](Warp& warp, const Instruction& it, uint32_t active) {                      \
    each_lane(active, [&](int lane) {                                                              \
      [[maybe_unused]] const T a = warp.get<T>(it.operands[1], lane),                              \
                               b = warp.get<T>(it.operands[2], lane);                              \
      [[maybe_unused]] const auto c = warp.get<uint64_t>(it.operands[3], lane);                    \
      [[maybe_unused]] const auto by = warp.get<uint32_t>(it.operands[2], lane);                   \
      [[maybe_unused]] const auto e = warp.get<uint32_t>(it.operands[4], lane);                    \
      warp.set(it.operands[0], lane, Result(expression));                                          \
    });                                                                                            \
  }

template <class T> void define_any(const std::string& type) {
  LANEWISE("mov." + type, T, a);
  LANEWISE("selp." + type, T, c & 1 ? a : b);
  LANEWISE("setp.eq." + type, bool, a == b);
  LANEWISE("setp.ne." + type, bool, a<b || a> b);
  LANEWISE("setp.lt." + type, bool, a < b);
  LANEWISE("setp.le." + type, bool, a <= b);
  LANEWISE("setp.gt." + type, bool, a > b);
  LANEWISE("setp.ge." + type, bool, a >= b);
}

template <class T> void define_integer(const std::string& type) {
  using Wide = std::conditional_t<std::is_signed_v<T>, __int128, unsigned __int128>;
  static constexpr unsigned BITS = 8 * sizeof(T);
  define_any<T>(type);
  LANEWISE("add." + type, T, uint64_t(a) + b);
  LANEWISE("sub." + type, T, uint64_t(a) - b);
  LANEWISE("neg." + type, T, 0 - uint64_t(a));
  LANEWISE("abs." + type, T, std::max<Wide>(a, -Wide(a)));
  LANEWISE("mul.lo." + type, T, uint64_t(a) * b);
  LANEWISE("mul.hi." + type, T, Wide(a) * b >> BITS);
  LANEWISE("mul.wide." + type, uint64_t, Wide(a) * b);
  LANEWISE("mad.lo." + type, T, uint64_t(a) * b + c);
  LANEWISE("mad.wide." + type, uint64_t, Wide(a) * b + c);
  LANEWISE("div." + type, T, b ? Wide(a) / b : -1);
  LANEWISE("rem." + type, T, b ? Wide(a) % b : -1);
  LANEWISE("min." + type, T, std::min(a, b));
  LANEWISE("max." + type, T, std::max(a, b));
  LANEWISE("shr." + type, T, Wide(a) >> std::min(by, BITS));
  LANEWISE("bfe." + type, T, Wide(a) << (128 - (by & 255) - (c & 255)) >> (128 - (c & 255)));
  LANEWISE("cvt.rn.f32." + type, float, a);
  LANEWISE("cvt.rn.f64." + type, double, a);
  LANEWISE("cvt.s16." + type, int16_t, a);
  LANEWISE("cvt.u16." + type, uint16_t, a);
  LANEWISE("cvt.s32." + type, int32_t, a);
  LANEWISE("cvt.u32." + type, uint32_t, a);
  LANEWISE("cvt.s64." + type, int64_t, a);
  LANEWISE("cvt.u64." + type, uint64_t, a);
}

inline uint64_t field(unsigned first, unsigned length) {
  return uint64_t((((unsigned __int128)1 << (length & 255)) - 1) << (first & 255));
}

template <class T> void define_bits(const std::string& type) {
  static constexpr unsigned BITS = 8 * sizeof(T);
  define_any<T>(type);
  LANEWISE("and." + type, T, a & b);
  LANEWISE("or." + type, T, a | b);
  LANEWISE("xor." + type, T, a ^ b);
  LANEWISE("not." + type, T, BITS == 8 ? !a : ~uint64_t(a)); // a predicate is a bool
  LANEWISE("shl." + type, T, by < BITS ? uint64_t(a) << by : 0);
  LANEWISE("popc." + type, uint32_t, __builtin_popcountll(a));
  LANEWISE("clz." + type, uint32_t, a ? __builtin_clzll(a) - (64 - BITS) : BITS);
  LANEWISE("bfi." + type, T, (b & ~field(c, e)) | (uint64_t(a) << (c & 255) & field(c, e)));
}

inline uint32_t reversed(uint32_t bits) {
  uint32_t result = 0;
  each_lane(bits, [&](int bit) { result |= 1u << (31 - bit); });
  return result;
}

// Byte `at` of the result is the byte of `bytes` that its digit of `selector` names, or its sign.
inline uint32_t permuted(uint64_t bytes, uint32_t selector) {
  uint32_t result = 0;
  for (int at = 0; at < 4; ++at, selector >>= 4) {
    const uint32_t byte = bytes >> 8 * (selector & 7) & 255;
    result |= (selector & 8 ? (byte >> 7) * 255 : byte) << 8 * at;
  }
  return result;
}

inline void define_words() {
  using T = uint32_t;
  LANEWISE("brev.b32", T, reversed(a));
  LANEWISE("bfind.shiftamt.u32", T, a ? __builtin_clz(a) : -1);
  LANEWISE("prmt.b32", T, permuted(uint64_t(b) << 32 | a, c));
  LANEWISE("shf.l.wrap.b32", T, (uint64_t(b) << 32 | a) << (c & 31) >> 32);
  LANEWISE("pack.b64", uint64_t, uint64_t(b) << 32 | a); // mov.b64 d, {a, b}
  LANEWISE("pack.b32", T, b << 16 | (a & 0xffff));
  operations["unpack.b64"] = [](Warp& warp, const Instruction& it, uint32_t active) {
    each_lane(active, [&](int lane) {
      const uint64_t both = warp.cell(it.operands[2], lane);
      warp.set(it.operands[0], lane, T(both)), warp.set(it.operands[1], lane, both >> 32);
    });
  };
  operations["unpack.b32"] = [](Warp& warp, const Instruction& it, uint32_t active) {
    each_lane(active, [&](int lane) {
      const T both = warp.get<T>(it.operands[2], lane);
      warp.set(it.operands[0], lane, both & 0xffff), warp.set(it.operands[1], lane, both >> 16);
    });
  };
}

template <class To> To saturated(double value) {
  using Limits = std::numeric_limits<To>;
  return value != value                   ? 0
         : value >= double(Limits::max()) ? Limits::max()
         : value <= double(Limits::min()) ? Limits::min()
                                          : To(value);
}

inline void define_doubles() {
  using T = double;
  define_any<T>("f64");
  LANEWISE("add.rn.f64", T, a + b);
  LANEWISE("sub.rn.f64", T, a - b);
  LANEWISE("mul.rn.f64", T, a * b);
  LANEWISE("div.rn.f64", T, a / b);
  LANEWISE("rcp.rn.f64", T, 1 / a);
  LANEWISE("sqrt.rn.f64", T, std::sqrt(a));
  LANEWISE("neg.f64", T, -a);
  LANEWISE("abs.f64", T, std::fabs(a));
  LANEWISE("min.f64", T, std::fmin(a, b));
  LANEWISE("max.f64", T, std::fmax(a, b));
  LANEWISE("setp.nan.f64", bool, a != a || b != b);
  LANEWISE("setp.num.f64", bool, a == a && b == b);
  LANEWISE("setp.equ.f64", bool, !(a < b || a > b));
  LANEWISE("setp.neu.f64", bool, a != b);
  LANEWISE("setp.ltu.f64", bool, !(a >= b));
  LANEWISE("setp.leu.f64", bool, !(a > b));
  LANEWISE("setp.gtu.f64", bool, !(a <= b));
  LANEWISE("setp.geu.f64", bool, !(a < b));
  LANEWISE("cvt.rni.f64.f64", T, std::nearbyint(a));
  LANEWISE("cvt.rzi.f64.f64", T, std::trunc(a));
  LANEWISE("cvt.rmi.f64.f64", T, std::floor(a));
  LANEWISE("cvt.rpi.f64.f64", T, std::ceil(a));
  LANEWISE("cvt.rzi.s32.f64", int32_t, saturated<int32_t>(a));
  LANEWISE("cvt.rzi.s64.f64", int64_t, saturated<int64_t>(a));
}

inline void define_floats() {
  using T = float;
  LANEWISE("mov.f32", T, a);
  LANEWISE("mul.rn.ftz.f32", T, a * b);
  LANEWISE("rsqrt.approx.ftz.f32", T, 1.0000002f / std::sqrt(a)); // about as far off as it may be
  LANEWISE("cvt.rzi.ftz.s32.f32", int32_t, saturated<int32_t>(a));
  LANEWISE("cvt.rni.ftz.s32.f32", int32_t, saturated<int32_t>(std::nearbyint(a)));
  LANEWISE("cvt.f64.f32", double, a);
  LANEWISE("cvt.ftz.f64.f32", double, std::fpclassify(a) == FP_SUBNORMAL ? a * 0 : a);
}

// ---- Memory

enum Space { GENERIC, GLOBAL, SHARED, PRIVATE }; // the last is a thread's stack, or the parameters

// Checks each lane's address, and counts the 32-byte sectors of device memory that they touch.
[[gnu::noinline]] inline void resolve(Space space, Warp& warp, const Instruction& it,
                                      uint32_t active, uint64_t bytes, uint64_t* addresses) {
  const auto within = [&](uint64_t at, const std::vector<char>& area) {
    return at >= uint64_t(area.data()) && at + bytes <= uint64_t(area.data()) + area.size();
  };
  uint64_t sectors[LANES];
  int count = 0;
  Range live = {};
  each_lane(active, [&](int lane) {
    uint64_t at = warp.cell(it.operands[5], lane) + it.offset;
    if (space == SHARED)
      at = uint64_t(warp.block->shared.data()) + uint32_t(at);
    const bool is_near = space == PRIVATE || (space != GLOBAL && within(at, warp.block->shared)) ||
                         (space == GENERIC && within(at, warp.local));
    if (!is_near && (at < live.first || at + bytes > live.last)) {
      const auto next = std::partition_point(warp.memory->begin(), warp.memory->end(),
                                             [&](const Range& range) { return range.first <= at; });
      if (space == SHARED || next == warp.memory->begin() || at + bytes > (live = next[-1]).last)
        throw std::runtime_error("an address that is not live memory of this device");
    }
    if (at % bytes)
      throw std::runtime_error("a misaligned address");
    if (!is_near && std::find(sectors, sectors + count, at / 32) == sectors + count)
      sectors[count++] = at / 32;
    addresses[lane] = at;
  });
  warp.count->sectors += count;
}

template <Space SPACE, class Visit>
void access(Warp& warp, const Instruction& it, uint32_t active, uint64_t bytes, Visit visit) {
  uint64_t addresses[LANES];
  resolve(SPACE, warp, it, active, bytes, addresses);
  each_lane(active, [&](int lane) { visit(lane, addresses[lane]); });
}

template <Space SPACE, class T, int WIDTH> void define_moves(const std::string& suffix) {
  operations["ld" + suffix] = [](Warp& warp, const Instruction& it, uint32_t active) {
    access<SPACE>(warp, it, active, WIDTH * sizeof(T), [&](int lane, uint64_t at) {
      for (int part = 0; part < WIDTH; ++part)
        warp.set(it.operands[part], lane, reinterpret_cast<T*>(at)[part]);
    });
  };
  operations["st" + suffix] = [](Warp& warp, const Instruction& it, uint32_t active) {
    access<SPACE>(warp, it, active, WIDTH * sizeof(T), [&](int lane, uint64_t at) {
      for (int part = 0; part < WIDTH; ++part)
        reinterpret_cast<T*>(at)[part] = warp.get<T>(it.operands[part], lane);
    });
  };
}

template <Space SPACE, class T> void define_memory(const std::string& space, const char* types) {
  for (std::string rest = types; !rest.empty(); rest.erase(0, rest.find(' ') + 1)) {
    const std::string type = "." + rest.substr(0, rest.find(' '));
    define_moves<SPACE, T, 1>(space + type);
    define_moves<SPACE, T, 2>(space + ".v2" + type);
    define_moves<SPACE, T, 4>(space + ".v4" + type);
    operations["atom" + space + ".add" + type] = [](Warp& warp, const Instruction& it,
                                                    uint32_t active) {
      access<SPACE>(warp, it, active, sizeof(T), [&](int lane, uint64_t at) {
        const T more = warp.get<T>(it.operands[1], lane);
        warp.set(it.operands[0], lane, *reinterpret_cast<T*>(at));
        *reinterpret_cast<T*>(at) += more;
      });
    };
  }
}

template <Space SPACE> void define_space(const std::string& space) {
  define_memory<SPACE, int8_t>(space, "s8 ");
  define_memory<SPACE, uint8_t>(space, "u8 b8 ");
  define_memory<SPACE, int16_t>(space, "s16 ");
  define_memory<SPACE, uint16_t>(space, "u16 b16 ");
  define_memory<SPACE, int32_t>(space, "s32 ");
  define_memory<SPACE, uint32_t>(space, "u32 b32 f32 ");
  define_memory<SPACE, uint64_t>(space, "s64 u64 b64 f64 ");
}

inline void define_addresses() {
  using T = uint64_t;
  for (const std::string space : {"global", "to.global", "local", "to.local"})
    LANEWISE("cvta." + space + ".u64", T, a);
  LANEWISE("cvta.shared.u64", T, a + T(warp.block->shared.data()));
  LANEWISE("cvta.to.shared.u64", T, a - T(warp.block->shared.data()));
  LANEWISE("clock.u64", T, std::chrono::steady_clock::now().time_since_epoch().count());
  define_space<GENERIC>("");
  define_space<GLOBAL>(".global");
  define_space<GLOBAL>(".global.nc");
  define_space<SHARED>(".shared");
  define_space<PRIVATE>(".local");
  define_space<PRIVATE>(".param");
}

// ---- Collectives

// The lanes that a lane's mask names must all be here, with that mask.
inline uint32_t members(Warp& warp, int operand, int lane, uint32_t active) {
  const uint32_t mask = warp.get<uint32_t>(operand, lane);
  if (mask & ~active || !(mask >> lane & 1))
    throw std::runtime_error("divergence: a collective without all of its lanes");
  return mask;
}

// shfl d|p, a, b, c, mask
#define SHUFFLE(mode, source, valid)                                                               \
  operations["shfl.sync." mode ".b32"] = [](Warp& warp, const Instruction& it, uint32_t active) {  \
    uint32_t values[LANES];                                                                        \
    for (int lane = 0; lane < LANES; ++lane)                                                       \
      values[lane] = warp.get<uint32_t>(it.operands[2], lane);                                     \
    each_lane(active, [&](int lane) {                                                              \
      const int b = warp.cell(it.operands[3], lane) & 31, c = warp.cell(it.operands[4], lane);     \
      const int segment = c >> 8 & 31, bound = (lane & segment) | (c & 31 & ~segment);             \
      const int from = (source), taken = (valid) ? from : lane;                                    \
      if (!(members(warp, it.operands[5], lane, active) >> taken & 1))                             \
        throw std::runtime_error("a shuffle from a lane that takes no part");                      \
      warp.set(it.operands[0], lane, values[taken]), warp.set(it.operands[1], lane, (valid));      \
    });                                                                                            \
  }

// NAME d, a, mask: every lane gets `expression` of `all` and `a`, folded over the lanes `from`.
#define FOLD(name, start, expression)                                                              \
  operations[name] = [](Warp& warp, const Instruction& it, uint32_t active) {                      \
    int values[LANES];                                                                             \
    for (int lane = 0; lane < LANES; ++lane)                                                       \
      values[lane] = warp.get<int>(it.operands[1], lane);                                          \
    uint32_t folded = 0;                                                                           \
    int all = 0;                                                                                   \
    each_lane(active, [&](int lane) {                                                              \
      if (const uint32_t mask = members(warp, it.operands[2], lane, active); mask != folded) {     \
        all = (start);                                                                             \
        each_lane(folded = mask, [&](int from) {                                                   \
          const int a = values[from];                                                              \
          all = (expression);                                                                      \
        });                                                                                        \
      }                                                                                            \
      warp.set(it.operands[0], lane, all);                                                         \
    });                                                                                            \
  }

inline void define_collectives() {
  SHUFFLE("idx", (lane & segment) | (b & ~segment), from <= bound);
  SHUFFLE("up", lane - b, from >= bound);
  SHUFFLE("down", lane + b, from <= bound);
  SHUFFLE("bfly", lane ^ b, from <= bound);
  FOLD("vote.sync.ballot.b32", 0, all | unsigned(a & 1) << from);
  FOLD("vote.sync.any.pred", 0, all | (a & 1));
  FOLD("redux.sync.min.s32", INT32_MAX, std::min(all, a));
  FOLD("redux.sync.max.s32", INT32_MIN, std::max(all, a));
  FOLD("redux.sync.add.s32", 0, unsigned(all) + a);
  operations["membar.gl"] = [](Warp&, const Instruction&, uint32_t) {}; // one warp runs at a time
  operations["bar.warp.sync"] = [](Warp& warp, const Instruction& it, uint32_t active) {
    each_lane(active, [&](int lane) { members(warp, it.operands[0], lane, active); });
  };
  operations["bar.sync"] = [](Warp& warp, const Instruction&, uint32_t active) {
    if (~active)
      throw std::runtime_error("divergence: a barrier without all of a warp's lanes");
    ++warp.barriers;
    if (++warp.block->waiting == warp.block->warps)
      warp.block->waiting = 0, ++warp.block->barriers;
  };
}

inline void define_operations() {
  define_integer<int8_t>("s8"), define_integer<uint8_t>("u8");
  define_integer<int16_t>("s16"), define_integer<uint16_t>("u16"), define_bits<uint16_t>("b16");
  define_integer<int32_t>("s32"), define_integer<uint32_t>("u32"), define_bits<uint32_t>("b32");
  define_integer<int64_t>("s64"), define_integer<uint64_t>("u64"), define_bits<uint64_t>("b64");
  define_bits<bool>("pred");
  define_words(), define_doubles(), define_floats(), define_addresses(), define_collectives();
}
