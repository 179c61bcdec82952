// Light lists, also called light linking: an object may name the only lights that reach it.
// src/binning/light_lists.rs describes the buffer.
//
// A short list is looped over. The lights of a long one are found through the tiles, like any
// others, and each is then looked up in the list's bit set.

layout(set = 1, binding = 2) readonly buffer ListBuffer {
    uvec4 texels[];
} list_buffer;

layout(set = 1, binding = 3, rgba32ui) uniform readonly uimageBuffer list_texels;

// Its fields are addresses of 32-bit words.
struct ListHeader {
    // The indices of the lights to loop over: those without shadows, then those with, then the end.
    uint first;
    uint shadowed;
    uint end;
    // The bit set, which a light's `list_id` indexes.
    uint members;
};

uvec4 fetch_list_texel(uint address) {
    if (TEXEL_FETCH) return imageLoad(list_texels, int(address));
    return list_buffer.texels[address];
}

ListHeader fetch_list(uint list) {
    uvec4 texel = LIGHT_LIST == LIGHT_LIST_NONE ? uvec4(0) : fetch_list_texel(list);
    return ListHeader(texel.x, texel.y, texel.z, texel.w);
}

uint fetch_list_word(uint address) {
    uvec4 texel = fetch_list_texel(address >> 2);
    uvec2 pair = mix(texel.xy, texel.zw, bvec2((address & 2) != 0));
    return (address & 1) != 0 ? pair.y : pair.x;
}

// The record of a light that was found through the tiles, or the dark light's if the object has a
// list that the light is not on.
uint tiled_record_address(GroupHeader group, uint terms, uint light, bool wanted, ListHeader list) {
    uint address = record_address(group, terms, light, wanted);
    if (LIGHT_LIST == LIGHT_LIST_NONE) return address;
    uint list_id = fetch(address + 5).w;
    return (fetch_list_word(list.members + (list_id >> 5)) >> (list_id & 31) & 1) != 0 ? address : AT_DARK_LIGHT;
}
