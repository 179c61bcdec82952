// lavapipe silently ends all the loops of an invocation after 65,535 iterations in total. No other
// driver needs any of this. src/render/loop_limit is the other half, and has the method.

// How many lights each iteration of unrolled_loops.glsl takes.
layout(constant_id = 0) const uint LIGHTS_PER_ITERATION = 1;
// The same for the steps of a ray, and those along a pixel's blended fragments.
layout(constant_id = 1) const uint STEPS_PER_ITERATION = 1;

// Repeats a step within one iteration of a loop. A step past the loop's end must do no harm.
#define SEVERAL_STEPS [[unroll]] for (uint step = 0; step < STEPS_PER_ITERATION; step++)

#ifdef WATCH_LOOPS
// Each stage has a flag of its own, which tells the CPU to draw the frame again.
#ifdef FRAGMENT
layout(set = 0, binding = 6)
#else
layout(set = 0, binding = 5)
#endif
writeonly buffer LoopWatch {
    uint exhausted;
} loop_watch;

void report_exhausted_loops() {
    // Once the iterations have run out, every loop stops after its first.
    uint iterations = 0;
    [[dont_unroll]] do iterations++; while (iterations < 2);
    if (iterations < 2) loop_watch.exhausted = 1;
}
#else
void report_exhausted_loops() {}
#endif
