// Light culling, the shader's half: tiled forward shading (Olsson and Assarsson, 2011) with
// z-binning (Drobot, "Improved Culling for Tiled and Clustered Rendering", 2017).
//
// The picture is divided into square tiles. Each tile has an entry for each light that can reach it,
// sorted by depth, and a table of z-bins that maps a depth to the range of those entries that can reach
// the depth. src/binning builds them.

// One grid of tiles. Lights of very different sizes are in different grids.
struct GridHeader {
    // The address of the first tile.
    uint tiles;
    uint columns;
    float tiles_per_pixel;
    // The bits of the smallest radius that an entry can have.
    uint radius_bits;
};

struct Tile {
    // The address of its z-bins, which are followed by its entries.
    uint bins;
    uint last_bin;
    float first_depth;
    float bins_per_depth;
};

GridHeader fetch_grid(uint group, uint grid) {
    uvec4 texel = fetch(AT_GRIDS + GRIDS_PER_GROUP * group + grid);
    return GridHeader(texel.x, texel.y, uintBitsToFloat(texel.z), texel.w);
}

// Where an eye-space point lies in the picture that the lights were binned for.
vec2 pixel_of(vec3 P) {
    vec4 scale_and_offset = uintBitsToFloat(fetch(AT_PROJECTION));
    uvec4 picture = fetch(AT_PROJECTION + 1);
    vec2 across = vec2(P.x, -P.y) / (picture.z != 0 ? -P.z : 1.0);
    vec2 pixel = across * scale_and_offset.xy + scale_and_offset.zw;
    // A helper invocation's P lies off its triangle, and may be NaN, which a clamp of floats need not
    // remove. Positive floats are in the same order as their bits, so the bits are clamped.
    return intBitsToFloat(clamp(floatBitsToInt(pixel), ivec2(floatBitsToInt(0.5)), ivec2(picture.xy)));
}

// The pixel must be in the picture.
uint tile_address(GridHeader grid, vec2 pixel) {
    ivec2 cell = ivec2(pixel * grid.tiles_per_pixel);
    return grid.tiles + cell.y * grid.columns + cell.x;
}

// The addresses of the entries that can reach a depth at a pixel: from x, up to but excluding y.
uvec2 find_entries(GridHeader grid, vec2 pixel, float depth) {
    uvec4 texel = fetch(tile_address(grid, pixel));
    Tile tile = Tile(texel.x, texel.y, uintBitsToFloat(texel.z), uintBitsToFloat(texel.w));
    float slice = (depth - tile.first_depth) * tile.bins_per_depth;
    // The bin is clamped a second time, as an integer, in case the depth is NaN.
    uint bin = min(uint(int(clamp(slice, 0.0, float(int(tile.last_bin))))), tile.last_bin);
    // A texel holds two bins.
    uvec4 pair = fetch(tile.bins + (bin >> 1));
    uint entries = tile.bins + (tile.last_bin >> 1) + 1;
    return entries + mix(pair.xy, pair.zw, bvec2((bin & 1) != 0));
}

// The same for an eye-space point.
uvec2 entries_at(GridHeader grid, vec3 P) {
    return find_entries(grid, pixel_of(P), -P.z);
}

// An entry is a bounding sphere: its centre in xyz, and in w the light's index and the radius.
uint entry_light(uvec4 entry) {
    return entry.w >> 8;
}

// The radius is a tiny float of 8 bits: 3 of exponent and 5 of mantissa.
float entry_radius(uvec4 entry, GridHeader grid) {
    return uintBitsToFloat(grid.radius_bits + ((entry.w & 255) << 18));
}

bool sphere_holds(uvec4 entry, GridHeader grid, vec3 P) {
    vec3 apart = uintBitsToFloat(entry.xyz) - P;
    float radius = entry_radius(entry, grid);
    return dot(apart, apart) < radius * radius;
}
