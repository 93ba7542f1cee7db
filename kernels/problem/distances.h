// Distances between points, and the ways of rounding them.
//
// The trigonometry is by series, in + - * / and sqrt alone: a library's differs between processors.
#pragma once
#include "platform/base.h"

enum Metric { EUCLIDEAN, MANHATTAN, CHEBYSHEV, HAVERSINE, ATT, GEO };
enum Rounding { ROUND_NONE, ROUND_NEAREST, ROUND_UP, ROUND_DOWN };

constexpr double PI = 3.141592653589793;
constexpr double EARTH_RADIUS = 6371008.8; // metres
constexpr double GEO_RADIUS = 6378.388;    // TSPLIB's, in kilometres
constexpr double GEO_PI = 3.141592;        // and its pi
constexpr int SINE_TERMS = 9;              // enough up to 45 degrees
constexpr int ARCSINE_TERMS = 24;          // enough up to a half

struct Point {
  double x, y, z;
};

// The point at this many degrees round the unit circle.
FN Point on_circle(double degrees) {
  const double quarters = rint(degrees / 90), turn = quarters - 4 * floor(quarters / 4);
  const double angle = clamp((degrees - 90 * quarters) * (PI / 180), -1.0, 1.0);
  double sine = 1, cosine = 1;
  UNROLL
  for (int term = SINE_TERMS; term > 0; --term) {
    sine = 1 - sine * (angle * angle) * (1.0 / (2 * term * (2 * term + 1)));
    cosine = 1 - cosine * (angle * angle) * (1.0 / (2 * term * (2 * term - 1)));
  }
  sine *= angle;
  if (turn == 1 || turn == 3)
    exchange(sine, cosine);
  return {turn == 1 || turn == 2 ? -cosine : cosine, turn >= 2 ? -sine : sine, 0};
}

FN double arcsine(double value) {
  const double other = sqrt((1 - value) / 2), reduced = value > 0.5 ? other : value;
  double sum = 1;
  UNROLL
  for (int term = ARCSINE_TERMS; term > 0; --term)
    sum = 1 + sum * (reduced * reduced) *
                  (double((2 * term - 1) * (2 * term - 1)) / (2 * term * (2 * term + 1)));
  return value > 0.5 ? PI / 2 - 2 * (sum * reduced) : sum * reduced;
}

FN bool is_spherical(int metric) { return metric == HAVERSINE || metric == GEO; }

// GEO writes degrees.minutes.
FN double degrees_of(double coordinate, int metric) {
  const double whole = trunc(coordinate);
  return metric == GEO ? (whole + 5 * (coordinate - whole) / 3) * (GEO_PI / PI) : coordinate;
}

// The point that `distance` takes for these coordinates: latitude and longitude go onto a sphere.
FN Point position_of(Point coords, int metric) {
  if (!is_spherical(metric))
    return coords;
  const Point up = on_circle(degrees_of(coords.x, metric));
  const Point round = on_circle(degrees_of(coords.y, metric));
  return {up.x * round.x, up.x * round.y, up.y};
}

FN double distance(Point a, Point b, int metric) {
  const double dx = fabs(a.x - b.x), dy = fabs(a.y - b.y), dz = fabs(a.z - b.z);
  const double squared = dx * dx + dy * dy + dz * dz;
  switch (metric) {
  case EUCLIDEAN:
    return sqrt(squared);
  case MANHATTAN:
    return dx + dy + dz;
  case CHEBYSHEV:
    return greater(greater(dx, dy), dz);
  case ATT:
    return sqrt(squared / 10);
  default: // the great circle, from the chord
    const double angle = 2 * arcsine(lesser(sqrt(squared) / 2, 1.0));
    return metric == GEO ? GEO_RADIUS * angle + 1 : EARTH_RADIUS * angle;
  }
}

FN double rounded(double cost, int rounding) {
  const double sign = rounding == ROUND_UP ? -1 : 1; // halves go up
  const double half = rounding == ROUND_NEAREST ? 0.5 : 0;
  return rounding == ROUND_NONE ? cost : sign * floor(sign * cost + half) + 0.0;
}
