#version 460
// Refits the BVH of a deformed mesh: the tree keeps its shape, and gets new triangles and boxes.
// src/render/shadows/refit.rs lists the tasks, and src/render/shadows/layout.rs has the layout.

layout(local_size_x = 64) in;

layout(push_constant) uniform RefitJob {
    // A range of `tasks`.
    uint first;
    uint count;
    // The address of `casters[0]`, which is a window on the caster buffer.
    uint window;
    // The address of the BVH whose corners they move. With 0 they fit boxes, all of one level.
    uint mesh;
} job;

// The output of skinning.comp, which starts with the positions.
layout(set = 0, binding = 1) readonly buffer Posed { float posed[]; };
layout(set = 1, binding = 0) buffer Casters { uvec4 casters[]; };
// The address of a corner within its BVH, and its vertex; or the address of a `BvhChild`, and the number of
// corners or of children that its link leads to.
layout(set = 1, binding = 1) readonly buffer Tasks { uvec2 tasks[]; };

vec3 point_at(uint address) {
    return uintBitsToFloat(casters[address].xyz);
}

// The fourth word of a texel holds a link or the number of a piece, which stays as it is.
void set_point(uint address, vec3 point) {
    casters[address] = uvec4(floatBitsToUint(point), casters[address].w);
}

void fit_box(uint child, uint count) {
    // A leaf starts with one texel for each corner. A branch has two for each child, which are the
    // corners of that child's box. So the new box is the one around some consecutive points.
    uint link = casters[child].w;
    bool is_leaf = (link & 1) != 0;
    uint first = link / 2 - job.window, points = is_leaf ? count : 2 * count;
    vec3 low = point_at(first), high = low;
    for (uint i = 1; i < points; i++) {
        low = min(low, point_at(first + i));
        high = max(high, point_at(first + i));
    }
    set_point(child, low);
    set_point(child + 1, high);
}

void main() {
    uint index = gl_GlobalInvocationID.y * gl_NumWorkGroups.x * gl_WorkGroupSize.x + gl_GlobalInvocationID.x;
    if (index >= job.count) return;
    uvec2 task = tasks[job.first + index];
    if (job.mesh != 0) {
        set_point(job.mesh - job.window + task.x, vec3(posed[3 * task.y], posed[3 * task.y + 1], posed[3 * task.y + 2]));
    } else {
        fit_box(task.x - job.window, task.y);
    }
}
