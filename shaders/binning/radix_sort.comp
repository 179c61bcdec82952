#version 460
#extension GL_EXT_control_flow_attributes : require
// One step of a stable radix sort of the entries, by one byte of their keys, least significant first
// (Satish, Harris and Garland, 2009). Each step is three dispatches: the digits are counted in each span
// of the entries, each digit's counts are summed along the spans, and the entries are scattered.

#include "binning/resources.glsl"
#include "binning/digit_counts.glsl"
#include "binning/prefix_sum.glsl"

const uint COUNT = 0, SUM = 1, SCATTER = 2;
layout(constant_id = 0) const uint KERNEL = COUNT;

layout(push_constant) uniform Digit {
    uint shift;
    // Addresses in `scratch`.
    uint keys_from;
    uint slots_from;
    uint keys_to;
    uint slots_to;
} digit;

const uint MASK_WORDS = WORKGROUP / 32;

// For each digit, a bit for each invocation that now holds an entry with that digit.
shared uint holders[DIGITS][MASK_WORDS];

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

void count_digits() {
    uint count = entry_count(), steps = steps_for(count);
    begin_counting();
    for (uint step = 0; step < steps; step++) {
        uint entry = entry_at(step, steps);
        if (entry < count) atomicAdd(totals[scratch[digit.keys_from + entry] >> digit.shift & 255], 1);
    }
    end_counting();
}

// A workgroup for each digit replaces its counts by their running total.
void sum_counts() {
    uint row = count_address(gl_WorkGroupID.x, 0), first = 2 * gl_LocalInvocationID.x, total;
    uvec2 sums = prefix_sum_of_words(row, uniforms.workgroups, total);
    scratch[row + first] = sums.x;
    scratch[row + first + 1] = sums.y;
    if (first == 0) scratch[uniforms.digit_totals + gl_WorkGroupID.x] = total;
}

// An entry goes after all with a smaller digit, and after those with its own in earlier spans.
void scatter_span() {
    uint count;
    uvec2 smaller = prefix_sum_of_words(uniforms.digit_totals, DIGITS, count);
    [[unroll]] for (uint i = 0; i < 2; i++) {
        uint value = 2 * gl_LocalInvocationID.x + i;
        totals[value] = smaller[i] + scratch[count_address(value, gl_WorkGroupID.x)];
        holders[value] = uint[MASK_WORDS](0, 0, 0, 0);
    }
    barrier();
    uint step = 0, steps = steps_for(count);
    do scatter(entry_at(step, steps), entry_at(step, steps) < count);
    while (++step < steps);
}

void main() {
    if (KERNEL == COUNT) count_digits();
    if (KERNEL == SUM) sum_counts();
    if (KERNEL == SCATTER) scatter_span();
}
