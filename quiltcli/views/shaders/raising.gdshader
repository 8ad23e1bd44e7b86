// How far the height map moves the vertices of a finely divided mesh, from black to white.
uniform float height_scale = 0.0;

void vertex() {
    float raised = textureLod(endless_$name, endless_uv(UV * tiles), 0.0).$channel - 0.5;
    VERTEX += NORMAL * raised * height_scale;
}
