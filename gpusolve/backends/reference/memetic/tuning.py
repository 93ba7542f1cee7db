"""The constants of a memetic step. kernels/tuning.h has the same values."""

SLOTS = 24  # edges tried for each stop that is put back

SMALLEST_SKELETON = 80  # stops
SKELETON_SHARE = 4  # one stop in this many

WINDOW_STOPS = 256
WINDOW_STEPS = 128

MOST_RUINED = 26  # requests; fewer on a short tour
LONGEST_STRING = 5  # stops

RESTRUCTURE_PERCENT = 33
TRIES = 128  # sampled moves in one restructure
CUT_NEIGHBOURS = 7  # a sampled move joins stops this near
SHORTEST_PIECE = 4  # shorter pieces are ruin's work
SLACK_EDGES = 5  # what a move may cost beyond the threshold, before its repair
MOST_BROKEN = 18  # requests
LOOSENED = 4  # stops by each cut

SPLICES = 7
SHORTEST_RUN_PERCENT = 5
LONGEST_RUN_PERCENT = 50
LONG_EDGE = 2  # in mean edges
FOCUS_PERCENT = 92  # of a child's steps start where it differs from its parent
ALIKE_PERCENT = 10  # tours are alike if fewer of their edges differ
