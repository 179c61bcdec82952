// Workarounds for lavapipe, Mesa's software driver. They are harmless on other devices.
//
// lavapipe runs eight invocations in the lanes of one CPU vector, and that shapes the shaders in
// two ways:
//
// - In Mesa 22 an `if` only masks lanes, so the code behind a false condition still takes its
//   time. Features are therefore removed with specialization constants.
// - A loop's whole body runs, masked, before a test at its top takes effect. So the hot loops of this
//   folder are `do ... while`, and are written to do no harm when there is nothing to loop over.

// The condition for skipping work that would do no harm. Where an `if` skips nothing, it only adds to
// the work, so there it is always true.
#define IS_WORTH_RUNNING(is_needed) (!BRANCHES_SKIP || (is_needed))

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

// A box that a loop grows, as six floats for the same reason.
struct Bounds {
    float low_x, low_y, low_z, high_x, high_y, high_z;
};

Bounds bounds_around(vec3 center, vec3 half_size) {
    vec3 low = center - half_size, high = center + half_size;
    return Bounds(low.x, low.y, low.z, high.x, high.y, high.z);
}

vec3 lowest(Bounds box) {
    return vec3(box.low_x, box.low_y, box.low_z);
}

vec3 highest(Bounds box) {
    return vec3(box.high_x, box.high_y, box.high_z);
}

void grow(inout Bounds box, vec3 point) {
    vec3 low = min(lowest(box), point), high = max(highest(box), point);
    box = Bounds(low.x, low.y, low.z, high.x, high.y, high.z);
}

// findLSB of a number that has one bit set, or 0 if it has none. lavapipe counts bits one lane at
// a time, and reads the exponent of a float in all lanes at once.
uint bit_index(uint bit) {
    return max(floatBitsToUint(float(int(bit))) >> 23 & 255, 127) - 127;
}

// In Mesa 22 a `centroid` input is divided by the w of the pixel's centre, which moves a point off its
// surface and out of the volumes that lights were culled by. An input of 1 is scaled alike, so dividing
// by it undoes that.
vec3 centroid_point(vec4 point) {
    return point.xyz / point.w;
}
