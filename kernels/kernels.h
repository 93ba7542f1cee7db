// Every kernel but the schemes': its name, its worker, and its team on a GPU. Python reads this
// table too. A kernel's scratch memory is what the function NAME_bytes says, if there is one.
#pragma once
#include "memetic/exact.h"
#include "memetic/ranking.h"
#include "memetic/small.h"
#include "memetic/walk.h"
#include "problem/arcs.h"
#include "problem/checking.h"
#include "problem/frame.h"
#include "problem/neighbours.h"
#include "thesis/restart.h"
#include "thesis/schemes.h"

#define KERNELS(ROW)                                                                               \
  ROW(frame, Frame, Block)                                                                         \
  ROW(arcs, FillArcs, Warp)                                                                        \
  ROW(neighbours, Neighbours, Warp)                                                                \
  ROW(choose, Choose, Warp)                                                                        \
  ROW(exact, Exact, Warp)                                                                          \
  ROW(small, Small, Warp)                                                                          \
  ROW(pick, Pick, Warp)                                                                            \
  ROW(rank, Rank, Block)                                                                           \
  ROW(walk, Walk, Warp)                                                                            \
  ROW(check, Check, Warp)
