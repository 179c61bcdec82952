// What the steps of the radix sort share. Each workgroup owns a span of the entries, and counts how often
// each digit occurs there.

const uint DIGITS = 256;

// For each digit: its count, or in scattering the place for its next entry.
shared uint totals[DIGITS];

// The counts are stored digit by digit, and within that by workgroup.
uint count_address(uint digit, uint workgroup) {
    return uniforms.digit_counts + digit * MAX_WORKGROUPS + workgroup;
}

// Every invocation takes this many steps along its span, as barriers require.
uint steps_for(uint entries) {
    return (entries + gl_NumWorkGroups.x * WORKGROUP - 1) / (gl_NumWorkGroups.x * WORKGROUP);
}

uint entry_at(uint step, uint steps) {
    return (gl_WorkGroupID.x * steps + step) * WORKGROUP + gl_LocalInvocationID.x;
}

void begin_counting() {
    [[unroll]] for (uint i = 0; i < DIGITS; i += WORKGROUP) totals[i + gl_LocalInvocationID.x] = 0;
    barrier();
}

void end_counting() {
    barrier();
    [[unroll]] for (uint i = 0; i < DIGITS; i += WORKGROUP) {
        uint digit = i + gl_LocalInvocationID.x;
        scratch[count_address(digit, gl_WorkGroupID.x)] = totals[digit];
    }
}
