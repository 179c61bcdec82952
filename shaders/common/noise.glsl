// Fixed noise for dithering: the R2 low-discrepancy sequence (Roberts, 2018) over the pixels.
// Neighbours get very different values, so any small patch holds an even spread of them.

// Between 0 and 1, and never either. Whole numbers make it the same on every device.
float pixel_noise(uvec2 pixel, uint offset) {
    return (float((pixel.x * 0xc13fa9a9u + pixel.y * 0x91e10da5u + offset) >> 24) + 0.5) / 256.0;
}
