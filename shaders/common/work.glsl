// The counters of `farol bench --work`. Without COUNT_WORK they compile to nothing.

const uint WORK_FRAGMENTS = 0;
const uint WORK_LIGHTS_TESTED = 1;
const uint WORK_LIGHTS_SHADED = 2;
const uint WORK_RAYS = 3;
const uint WORK_BOXES = 4;
const uint WORK_TRIANGLES = 5;

#ifdef COUNT_WORK
// Each total is a 64-bit number, with its low half first.
layout(set = 0, binding = 4) buffer Work {
    uvec2 totals[];
} work;

uint own_work[6] = {0, 0, 0, 0, 0, 0};

#define COUNT(what, amount) own_work[what] += uint(amount)

void report_work() {
    if (gl_HelperInvocation) return;
    [[unroll]] for (uint i = 0; i < own_work.length(); i++) {
        uint before = atomicAdd(work.totals[i].x, own_work[i]);
        if (before + own_work[i] < before) atomicAdd(work.totals[i].y, 1);
    }
    // Some validation layers take a buffer that only atomics write for one that is only read.
    work.totals[own_work.length()].x = 0;
}
#else
#define COUNT(what, amount)
void report_work() {}
#endif
