// The perturbation schemes: each one's function, which is also its method's name and its kernel's,
// and whether it needs coordinates. Python reads this table too.
#pragma once
#include "thesis/ap.h"
#include "thesis/ip.h"
#include "thesis/sp.h"

#define SCHEMES(ROW)                                                                               \
  ROW(ip1, true)                                                                                   \
  ROW(ip2, true)                                                                                   \
  ROW(ap1, false)                                                                                  \
  ROW(ap2, false)                                                                                  \
  ROW(sp1, false)                                                                                  \
  ROW(sp2, false)                                                                                  \
  ROW(sp3, false)
