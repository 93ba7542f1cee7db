// Reads the user's arrays where they lie, whatever their type and layout.
#pragma once
#include "platform/launch.h"

FN double from_half(int bits) {
  const int exponent = bits >> 10 & 31, fraction = bits & 1023;
  const double size = exponent == 31 ? double_of(bits_of(infinity()) | i64(fraction) << 42)
                      : exponent     ? (1024 + fraction) * power_of_two(exponent - 25)
                                     : fraction * power_of_two(-24);
  return bits >> 15 ? -size : size;
}

template <class T> FN T number_at(const char* address) {
  return *reinterpret_cast<const T*>(address);
}

SELDOM double unusual_number(const char* at, int type) {
  return type == FLOAT16  ? from_half(number_at<unsigned short>(at))
         : type == INT16  ? double(number_at<short>(at))
         : type == INT8   ? double(number_at<signed char>(at))
         : type == UINT64 ? double(number_at<u64>(at))
         : type == UINT32 ? double(number_at<unsigned>(at))
         : type == UINT16 ? double(number_at<unsigned short>(at))
                          : double(number_at<unsigned char>(at));
}

FN double entry(const Array& array, int instance, int row, int column = 0) {
  const i64* const strides = array.strides;
  const char* const at =
      array.data + instance * strides[0] + row * strides[1] + column * strides[2];
  const int type = int(array.type);
  return type == FLOAT64   ? number_at<double>(at)
         : type == INT64   ? double(number_at<i64>(at))
         : type == FLOAT32 ? double(number_at<float>(at))
         : type == INT32   ? double(number_at<int>(at))
                           : unusual_number(at, type);
}

// An entry that should be an index below `count`, or -1 if it is not.
FN int index_entry(const Array& array, int count, int instance, int row, int column = 0) {
  const double value = entry(array, instance, row, column);
  return value >= 0 && value < count && int(value) == value ? int(value) : -1;
}
