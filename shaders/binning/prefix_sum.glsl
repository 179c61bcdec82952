// An exclusive prefix sum within one workgroup, by the method of Hillis and Steele (1986). Every
// invocation must call these, because they have barriers.

shared uint partial_sums[WORKGROUP];

// The sum of `value` over the invocations before this one. `total` is the sum over all.
uint prefix_sum(uint value, out uint total) {
    uint own = gl_LocalInvocationID.x, sum = value;
    [[unroll]] for (uint level = 0; level < 7; level++) {
        partial_sums[own] = sum;
        barrier();
        if (own >= 1u << level) sum += partial_sums[own - (1u << level)];
        barrier();
    }
    partial_sums[own] = sum;
    barrier();
    total = partial_sums[WORKGROUP - 1];
    barrier();
    return sum - value;
}

// The same for `count` words of `scratch`, at most two for each invocation. It returns the sums before
// this invocation's two.
uvec2 prefix_sum_of_words(uint address, uint count, out uint total) {
    uint first = 2 * gl_LocalInvocationID.x;
    uint even = first < count ? scratch[address + first] : 0, odd = first + 1 < count ? scratch[address + first + 1] : 0;
    return prefix_sum(even + odd, total) + uvec2(0, even);
}
