#version 460
#extension GL_EXT_control_flow_attributes : require
// One step of an exclusive prefix sum, by the reduce-then-scan method. On the way up, each run of
// words is added into one word of the next level. On the way down, each run is replaced by its
// running total, which starts from that word.

#include "binning/resources.glsl"

layout(constant_id = 0) const bool DOWNWARD = false;

layout(push_constant) uniform Level {
    uint address;
    uint count;
    // The address of the next level. The top level is one run, and has none.
    uint sums;
} level;

const uint SCAN_RUN = 64;

void main() {
    uint run = gl_GlobalInvocationID.x, first = run * SCAN_RUN;
    if (first >= level.count) return;
    uint sum = DOWNWARD && level.count > SCAN_RUN ? scratch[level.sums + run] : 0;
    for (uint i = first; i < min(first + SCAN_RUN, level.count); i++) {
        uint word = scratch[level.address + i];
        if (DOWNWARD) scratch[level.address + i] = sum;
        sum += word;
    }
    if (!DOWNWARD) scratch[level.sums + run] = sum;
}
