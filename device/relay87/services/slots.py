"""The words that the handler, guard, recorder and main loop share, and the marks of a row."""

from micropython import const

# The main loop writes these.
CREDIT = const(0)  # counts down: the main loop renews it, and HEALTHY needs it above 0
DRIFTED = const(1)  # an input's zero is beyond the core's reach, so HEALTHY is off
KEPT_FLAGS = const(2)  # go beside the targets into the register that survives a restart
TIMER = const(3)  # these four are Hardware.probes, or 0
BUSY_ON = const(4)
BUSY_OFF = const(5)
BUSY_BIT = const(6)

# The handler.
WAIT = const(7)  # samples to let by; -1 for all of them
FAULT = const(8)  # why the core last went without a sample
GAP = const(9)  # MARK_GAP until the next row
WORST = const(10)  # microseconds
MID = const(11)  # what the input on MID reads, from mid-scale; 0 if there is none

# The guard.
DOUBT = const(12)  # MARK_DOUBT while a trip must wait
STUCK = const(13)  # not 0 once the inputs have failed; counts down to 1 when they are sound again

# The outputs.
HEALTHY = const(14)  # as the pin stands
LATCHED = const(15)  # MARK_OUTPUT while the trip output is on
UNKEPT = const(16)  # 1 from a trip until it is in that register
TRIP_ROW = const(17)
PACE = const(18)  # the period that the sampler was last given
CALL = const(19)  # which of these the handler is to make, or 0
CALL_TRIP = const(1)
CALL_KEEP = const(2)
CALL_HEALTHY = const(3)
CALL_PACE = const(4)
ARGUMENT = const(20)

# The recorder.
ROW = const(21)  # the number of the next row
ROOM = const(22)  # after a trip, the rows that its record still lacks; else -1
BLOCKED_ROW = const(23)  # where the last blocked pickup began, or -1 once it has been taken
WORDS = const(24)

# The last word of a row.
PERIOD_MASK = const(0xFFFFF)
MARK_OUTPUT = const(1 << 20)  # the trip is latched at the output
MARK_GAP = const(1 << 21)  # samples are missing before this one
MARK_DOUBT = const(1 << 22)  # the guard would hold a trip back
OUT_SHIFT = const(23)  # then the core's ARMED, BLOCKED and ALARM
