#version 460
// Writes the top level of the shadow casters, centred on the eye, from records that do not depend on
// the eye. The host then uploads only the records of what has moved. src/render/shadows/top_level.rs
// describes them, and its `write_centered` is this shader on the CPU.

layout(local_size_x = 64) in;

layout(push_constant) uniform CenteringJob {
    // Their sum is the eye's place.
    vec3 eye_high;
    uint caster_count;
    vec3 eye_low;
    uint box_count;
    // The address of the instances for ray queries, or 0 if there are none.
    uint instances;
} job;

struct Record {
    uvec4 texels[4];
};

layout(set = 0, binding = 0) writeonly buffer Casters { uvec4 casters[]; };
// Two for each caster, and then one for each box.
layout(set = 0, binding = 1) readonly buffer Records { Record records[]; };

// Each place is the sum of a high and a low float. Near the eye the high parts cancel exactly, which
// leaves all the precision of the low ones.
vec3 from_eye(uvec3 high, uvec3 low) {
    precise vec3 difference = (uintBitsToFloat(high) - job.eye_high) + (uintBitsToFloat(low) - job.eye_low);
    return difference;
}

uvec3 last_column(Record record) {
    return uvec3(record.texels[0].w, record.texels[1].w, record.texels[2].w);
}

void write_box(Record box) {
    uint address = box.texels[2].w;
    for (uint i = 0; i < 2; i++) {
        vec3 corner = from_eye(box.texels[i].xyz, box.texels[2 + i].xyz);
        casters[address + i] = uvec4(floatBitsToUint(corner), box.texels[i].w);
    }
}

void write_caster(uint index) {
    Record leaf = records[2 * index], instance = records[2 * index + 1];
    vec3 origin = from_eye(last_column(leaf), last_column(instance));
    for (uint row = 0; row < 3; row++) {
        leaf.texels[row].w = floatBitsToUint(-dot(uintBitsToFloat(leaf.texels[row].xyz), origin));
        instance.texels[row].w = floatBitsToUint(origin[row]);
    }
    uint address = instance.texels[3].x & 0xffffff;
    for (uint i = 0; i < 4; i++) {
        casters[address + i] = leaf.texels[i];
        if (job.instances != 0) casters[job.instances + 4 * index + i] = instance.texels[i];
    }
}

void main() {
    uint index = gl_GlobalInvocationID.y * gl_NumWorkGroups.x * gl_WorkGroupSize.x + gl_GlobalInvocationID.x;
    if (index < job.box_count) write_box(records[2 * job.caster_count + index]);
    if (index < job.caster_count) write_caster(index);
}
