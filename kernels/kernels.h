// Every kernel but the schemes': its name, its worker, and its team on a GPU. Python reads this
// table too. A kernel's scratch memory is what the function NAME_bytes says, if there is one.
// In a wave with rules, ruled_NAME takes the stage of NAME.
#pragma once
#include "memetic/exact.h"
#include "memetic/ranking.h"
#include "memetic/small.h"
#include "memetic/walk.h"
#include "problem/arcs.h"
#include "problem/checking.h"
#include "problem/frame.h"
#include "problem/neighbours.h"
#include "ruled/checking.h"
#include "ruled/exact.h"
#include "ruled/preparation.h"
#include "ruled/walk.h"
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
  ROW(check, Check, Warp)                                                                          \
  ROW(ruled_frame, RuledFrame, Block)                                                              \
  ROW(ruled_arcs, RuledArcs, Warp)                                                                 \
  ROW(ruled_neighbours, RuledNeighbours, Warp)                                                     \
  ROW(ruled_exact, RuledExact, Warp)                                                               \
  ROW(ruled_walk, RuledWalk, Warp)                                                                 \
  ROW(ruled_check, RuledCheck, Warp)
