// An endless material, for WebGL 2 and for desktop GL from 3.3. Made by quilt.
//
// Paste this into a fragment shader, after its #version, and call endless_surface(uv).
// Every texture repeats. The shuffle map must not be compressed or resized.

precision highp float;
precision highp int;

uniform highp sampler2D endless_shuffle;  // $shuffle, as linear data
uniform sampler2D endless_macro;  // $macro, as linear data
$uniforms

// Colours are in linear light. Normals are as a map stores them, with green up.
struct EndlessSurface {
$fields
};

$picking

// Returns every map's value at `uv`, which counts in tiles.
EndlessSurface endless_surface(vec2 uv) {
    vec2 at = endless_uv(uv);
    // `at` jumps from region to region, so its own derivatives would draw lines there.
    vec2 dx = dFdx(uv);
    vec2 dy = dFdy(uv);
    vec3 tone = endless_tone(uv);
    EndlessSurface surface;
$reads
    return surface;
}
