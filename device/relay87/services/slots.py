"""The words that the handler, guard, recorder and main loop share, and the marks of a row."""

from micropython import const

# The main loop writes these.
CREDIT = const(0)  # counts down: the main loop renews it, and HEALTHY needs it above 0
DRIFTED = const(1)  # an input's zero is beyond the core's reach, so HEALTHY is off
KEPT_FLAGS = const(2)  # go beside the targets into the register that survives a restart
OUT = const(3)  # a link to Relay.out

# The handler.
HEALTHY = const(4)  # as the pin stands
LATCHED = const(5)  # MARK_OUTPUT while the trip output is on
UNKEPT = const(6)  # 1 from a trip until it is in that register
TRIP_ROW = const(7)
PACE = const(8)  # the period that the sampler was last given
WAIT = const(9)  # samples to let by; -1 for all of them
FAULT = const(10)  # why the core last went without a sample
GAP = const(11)  # MARK_GAP until the next row
WORST = const(12)  # microseconds
MID = const(13)  # what the input on MID reads, from mid-scale; 0 if there is none

# The guard.
DOUBT = const(14)  # MARK_DOUBT while a trip must wait
STUCK = const(15)  # not 0 once the inputs have failed; counts down to 1 when they are sound again

# The recorder.
ROW = const(16)  # the number of the next row
ROOM = const(17)  # after a trip, the rows that its record still lacks; else -1
BLOCKED_ROW = const(18)  # where the last blocked pickup began, or -1 once it has been taken
WORDS = const(19)

# The last word of a row.
PERIOD_MASK = const(0xFFFFF)
MARK_OUTPUT = const(1 << 20)  # the trip is latched at the output
MARK_GAP = const(1 << 21)  # samples are missing before this one
MARK_DOUBT = const(1 << 22)  # the guard would hold a trip back
OUT_SHIFT = const(23)  # then the core's ARMED, BLOCKED and ALARM
