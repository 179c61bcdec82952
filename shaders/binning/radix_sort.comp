#version 460
#extension GL_EXT_control_flow_attributes : require
// One step of a stable radix sort of the entries, by one byte of their keys, least significant first
// (Satish, Harris and Garland, 2009). Each workgroup owns a span of the entries. It first counts how
// often each digit occurs there. After a prefix sum of all the counts, it scatters its entries.

#include "binning/resources.glsl"

layout(constant_id = 0) const bool SCATTER = false;

layout(push_constant) uniform Digit {
    uint shift;
    // Addresses in `scratch`. The counts are stored digit by digit, and within that by workgroup.
    uint counts;
    uint keys_from;
    uint slots_from;
    uint keys_to;
    uint slots_to;
} digit;

const uint DIGITS = 256;
const uint MASK_WORDS = WORKGROUP / 32;

// For each digit: its count, or in scattering the place for its next entry.
shared uint totals[DIGITS];
// For each digit, a bit for each invocation that now holds an entry with that digit.
shared uint holders[DIGITS][MASK_WORDS];

uint count_address(uint value) {
    return digit.counts + value * gl_NumWorkGroups.x + gl_WorkGroupID.x;
}

// Moves one entry for each invocation. Its rank among the entries with the same digit is the number
// of lower invocations that hold one, which keeps the sort stable with no subgroup operations.
void scatter(uint entry, bool exists) {
    uint key = exists ? scratch[digit.keys_from + entry] : 0, value = key >> digit.shift & 255;
    uint word = gl_LocalInvocationID.x / 32, bit = 1u << gl_LocalInvocationID.x % 32;
    if (exists) atomicOr(holders[value][word], bit);
    barrier();

    uint rank = 0, count = 0;
    [[unroll]] for (uint i = 0; i < MASK_WORDS; i++) {
        uint mask = holders[value][i];
        rank += bitCount(i < word ? mask : i == word ? mask & bit - 1 : 0);
        count += bitCount(mask);
    }
    uint place = totals[value] + rank;
    barrier();

    if (exists) {
        scratch[digit.keys_to + place] = key;
        scratch[digit.slots_to + place] = scratch[digit.slots_from + entry];
        atomicAnd(holders[value][word], ~bit);
        if (rank + 1 == count) totals[value] = place + 1;
    }
    barrier();
}

void main() {
    uint count = entry_count();
    uint steps = (count + gl_NumWorkGroups.x * WORKGROUP - 1) / (gl_NumWorkGroups.x * WORKGROUP);
    [[unroll]] for (uint i = 0; i < DIGITS; i += WORKGROUP) {
        uint value = i + gl_LocalInvocationID.x;
        totals[value] = SCATTER ? scratch[count_address(value)] : 0;
        if (SCATTER) holders[value] = uint[MASK_WORDS](0, 0, 0, 0);
    }
    barrier();

    // Every invocation takes the same number of steps, as the barriers require.
    uint step = 0;
    do {
        uint entry = (gl_WorkGroupID.x * steps + step) * WORKGROUP + gl_LocalInvocationID.x;
        if (SCATTER) scatter(entry, entry < count);
        else if (entry < count) atomicAdd(totals[scratch[digit.keys_from + entry] >> digit.shift & 255], 1);
    } while (++step < steps);
    if (SCATTER) return;

    barrier();
    [[unroll]] for (uint i = 0; i < DIGITS; i += WORKGROUP) {
        uint value = i + gl_LocalInvocationID.x;
        scratch[count_address(value)] = totals[value];
    }
}
