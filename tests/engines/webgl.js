// Draws each of `job.views` with a material's GLSL, and puts the pixels in the page as JSON.

function compiled(gl, kind, source) {
  const shader = gl.createShader(kind);
  gl.shaderSource(shader, "#version 300 es\n" + source);
  gl.compileShader(shader);
  if (!gl.getShaderParameter(shader, gl.COMPILE_STATUS)) throw gl.getShaderInfoLog(shader);
  return shader;
}

function upload(gl, texture, unit) {
  gl.activeTexture(gl.TEXTURE0 + unit);
  gl.bindTexture(gl.TEXTURE_2D, gl.createTexture());
  const letters = atob(texture.pixels);
  const pixels = new Uint8Array(letters.length).map((_, index) => letters.charCodeAt(index));
  const format = texture.srgb ? gl.SRGB8_ALPHA8 : gl.RGBA8;
  const { width, height } = texture;
  gl.texImage2D(gl.TEXTURE_2D, 0, format, width, height, 0, gl.RGBA, gl.UNSIGNED_BYTE, pixels);
  gl.generateMipmap(gl.TEXTURE_2D);
  gl.texParameteri(gl.TEXTURE_2D, gl.TEXTURE_MIN_FILTER, gl.LINEAR_MIPMAP_LINEAR);
}

function draw(gl, job, view) {
  const corners = "vec2(gl_VertexID % 2, gl_VertexID / 2) * 4.0 - 1.0";
  const vertices = `void main() { gl_Position = vec4(${corners}, 0.0, 1.0); }`;
  const program = gl.createProgram();
  gl.attachShader(program, compiled(gl, gl.VERTEX_SHADER, vertices));
  gl.attachShader(program, compiled(gl, gl.FRAGMENT_SHADER, view));
  gl.linkProgram(program);
  if (!gl.getProgramParameter(program, gl.LINK_STATUS)) throw gl.getProgramInfoLog(program);
  gl.useProgram(program);
  job.textures.forEach((each, unit) => gl.uniform1i(gl.getUniformLocation(program, each.name), unit));
  gl.drawArrays(gl.TRIANGLES, 0, 3);
  const pixels = new Uint8Array(4 * job.side * job.side);
  gl.readPixels(0, 0, job.side, job.side, gl.RGBA, gl.UNSIGNED_BYTE, pixels);
  let letters = "";
  for (let row = 0; row < job.side; row++) {
    letters += String.fromCharCode(...pixels.subarray(4 * job.side * row, 4 * job.side * (row + 1)));
  }
  return btoa(letters);
}

function run(job) {
  try {
    const canvas = Object.assign(document.createElement("canvas"), { width: job.side, height: job.side });
    const gl = canvas.getContext("webgl2", { antialias: false });
    job.textures.forEach((each, unit) => upload(gl, each, unit));
    document.body.textContent = JSON.stringify({ views: job.views.map((view) => draw(gl, job, view)) });
  } catch (error) {
    document.body.textContent = JSON.stringify({ error: String(error) });
  }
}
