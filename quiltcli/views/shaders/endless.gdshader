// An endless material for Godot 4. Made by quilt. Use the .tres file of the same name.
//
// In the Import dock, set the shuffle map's Compress > Mode to Lossless, and its
// Detect 3D > Compress To to Disabled. Compression would fray the regions' edges.
shader_type spatial;

// How many tiles lie along one unit of UV.
uniform vec2 tiles = vec2(1.0, 1.0);

uniform sampler2D endless_shuffle : filter_nearest, repeat_enable;
uniform sampler2D endless_macro : filter_linear_mipmap, repeat_enable;
$uniforms

$picking
$raising
void fragment() {
    vec2 uv = UV * tiles;
    vec2 at = endless_uv(uv);
    // `at` jumps from region to region, so its own derivatives would draw lines there.
    vec2 dx = dFdx(uv);
    vec2 dy = dFdy(uv);
    // The Compatibility renderer does not work in linear light here.
    vec3 tone = pow(endless_tone(uv), vec3(OUTPUT_IS_SRGB ? 1.0 / 2.2 : 1.0));
$body
}
