#version 460
#extension GL_EXT_control_flow_attributes : require
// The heat map's legend: a title, then a row for each of a few counts, with its colour and number.
// It is drawn on a grid of cells, with a bitmap font. src/render/passes/legend.rs sets the viewport
// to the legend's rectangle.

#include "common/frame.glsl"
#include "common/heat_map.glsl"

layout(location = 0) in vec2 across;
layout(location = 0) out vec4 pixel;

layout(push_constant) uniform Legend {
    // The width and the height of the whole legend.
    ivec2 cells;
} legend;

// A letter is 3 x 5 cells, and stands in a box of 4 x 7. The legend has a border of 2.
const ivec2 BOX = ivec2(4, 7);
const int BORDER = 2;

// Each octal digit of a glyph is one row, from the top.
const uint DIGITS[10] = {075557, 026227, 071747, 071317, 055711, 074717, 074757, 071222, 075757, 075717};
const uint PLUS = 002720;
// "LIGHTS".
const uint TITLE[6] = {044447, 072227, 034553, 055755, 072222, 034216};

// The number of lights that a row stands for. The rows go in equal steps along the colour ramp,
// from no light at the bottom to the maximum at the top.
int count_of(int row, int rows) {
    int step = rows - 1 - row;
    float count = pow(frame.heat_map_max + 1.0, float(step) / float(rows - 1)) - 1.0;
    return row == 0 ? int(frame.heat_map_max) : max(int(count + 0.5), step);
}

// The glyph at position `place` of a number, counted from the left. Past the last digit it is
// blank, or a plus sign if the number means "or more".
uint glyph_of(int number, int place, bool or_more) {
    int digits = 1;
    for (int rest = number; rest >= 10; rest /= 10) digits++;
    if (place >= digits) return place == digits && or_more ? PLUS : 0;
    for (int i = place + 1; i < digits; i++) number /= 10;
    return DIGITS[number % 10];
}

void main() {
    pixel = vec4(0.0, 0.0, 0.0, 1.0);
    ivec2 cell = ivec2((across * 0.5 + 0.5) * vec2(legend.cells)) - BORDER;
    // This also turns away helper invocations that lie outside the legend.
    if (any(lessThan(cell, ivec2(0))) || any(greaterThanEqual(cell, legend.cells - BORDER))) return;
    ivec2 box = cell / BOX, within = cell % BOX;
    int rows = (legend.cells.y - BORDER) / BOX.y - 1, row = box.y - 1;

    uint glyph = box.x < TITLE.length() ? TITLE[box.x] : 0;
    if (row >= 0) {
        int count = count_of(row, rows);
        if (cell.x < 6 && within.y < 5) pixel.rgb = heat_color(float(count), frame.heat_map_max);
        glyph = box.x >= 2 ? glyph_of(count, box.x - 2, row == 0) : 0;
    }
    if (within.x < 3 && within.y < 5 && (glyph >> (14 - 3 * within.y - within.x) & 1) != 0) pixel = vec4(1.0);
}
