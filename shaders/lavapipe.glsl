// Workarounds for lavapipe, Mesa's software driver. They are harmless on other devices.
//
// lavapipe runs eight invocations in the lanes of one CPU vector, and that shapes the shaders in
// three more ways, which need no code here:
//
// - An `if` only masks lanes, so the code behind a false condition still takes its time. Features
//   are therefore removed with specialization constants.
// - A loop's whole body runs, masked, before a test at its top takes effect. So the hot loops are
//   `do ... while`, and are written to do no harm when there is nothing to loop over.
// - All the loops of an invocation end, silently, after 65,535 iterations in total. See UNROLL.

// A colour that a loop adds to. It is three floats and not a vec3, because in Mesa 22 a lane that
// has left a `do ... while` loop goes on changing its vectors while the other lanes finish.
struct ColorSum {
    float r, g, b;
};

const ColorSum BLACK = ColorSum(0.0, 0.0, 0.0);

void add(inout ColorSum sum, vec3 color) {
    sum = ColorSum(sum.r + color.r, sum.g + color.g, sum.b + color.b);
}

vec3 total(ColorSum sum) {
    return vec3(sum.r, sum.g, sum.b);
}

// findLSB of a number that has one bit set, or 0 if it has none. lavapipe counts bits one lane at
// a time, and reads the exponent of a float in all lanes at once.
uint bit_index(uint bit) {
    return max(floatBitsToUint(float(int(bit))) >> 23 & 255, 127) - 127;
}
