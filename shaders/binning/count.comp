#version 460
#extension GL_EXT_control_flow_attributes : require
// Writes how many tiles each light's rectangle covers. A prefix sum then turns those counts into the
// place of each light's first entry.

#include "binning/resources.glsl"
#include "binning/volumes.glsl"

void main() {
    // One more word than there are slots is written, in which the prefix sum leaves the total.
    for (uint slot = gl_GlobalInvocationID.x; slot <= uniforms.slot_count; slot += gl_NumWorkGroups.x * WORKGROUP) {
        uint count = 0;
        if (slot < uniforms.slot_count && scratch[uniforms.rectangles + 2 * slot] != OUT_OF_VIEW) {
            count = tiles_covered(load_rectangle(slot), states[grid_of_slot(slot)].tile_shift);
        }
        scratch[uniforms.offsets + slot] = count;
    }
}
