"""What an export's header says of how it was scanned: swept, stepped or in the time domain, and for how long."""

from dataclasses import replace

from kurtomax.emi import units
from kurtomax.emi.measurement import WIDEST, Recording, detector_of, spacing_of
from kurtomax.emi.plan import Plan
from kurtomax.files.traces import Trace


def with_its_pace(recording: Recording, trace: Trace, plan: Plan) -> Recording:
    if trace.automatic:
        return recording  # the header is that of the scan before these finals
    stated, spacing = trace.stated, spacing_of(trace.hz)
    # Of a receiver's ranges, the fastest and the coarsest count.
    ranges = [each for each in trace.ranges if each.start < plan.span.stop and each.stop > plan.span.start]
    dwell = min((each.dwell for each in ranges if each.dwell), default=stated.dwell)
    step = max((each.step for each in ranges if each.step), default=stated.step)
    is_held = stated.hold_time or units.MAX_HOLD.search(trace.name)
    recording = replace(
        recording, dwell=dwell, held=True if is_held else stated.held, sweeps=stated.sweeps, hold_time=stated.hold_time
    )
    total = stated.sweep_time or stated.bare_sweep_time
    if stated.time_domain:
        # It takes in many frequencies at once, so its total time only says that none had longer.
        return replace(recording, dwell=dwell or total, time_is_a_bound=bool(total and not dwell))
    if stated.sweep_time or (total and not dwell):
        return replace(recording, sweep_time=total, time_is_a_bound=not stated.sweep_time)
    if step or not dwell:
        return replace(recording, step=step and min(step, spacing))
    bandwidth = recording.bandwidth or plan.stand_ins.bandwidth or plan.limit.bandwidth or spacing
    if spacing > WIDEST * bandwidth and (detector_of(plan, recording) or plan.limit.detector) == "peak":
        # Its points are taken for the bins of a sweep, so each has shared its time among several bandwidths.
        return replace(recording, sweep_time=dwell * trace.hz.size)
    return replace(recording, step=spacing)
