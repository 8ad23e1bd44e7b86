"use strict";

const VERTEX_SHADER = `#version 300 es
out vec2 screen;
void main() {
  screen = vec2(gl_VertexID & 1, gl_VertexID >> 1) * 4.0 - 1.0;
  gl_Position = vec4(screen, 0.0, 1.0);
}`;

// Each texture's uniform, and the pixel that stands in for one that a result lacks.
const TEXTURES = {
  colour: ["colour", [128, 128, 128]],
  normal: ["normal", [128, 128, 255]],
  amounts: ["amounts", [255, 220, 0]],
  shuffle: ["endless_shuffle", [0, 0, 0]],
  macro: ["endless_macro", [128, 128, 128]],
};

async function loaded(url) {
  const image = new Image();
  image.src = url;
  await image.decode();
  return image;
}

/** Draws one material at a time, lit, on a canvas. */
class LiveView {
  /** Returns a view, or null if the browser has no WebGL 2. */
  static on(canvas, fragmentShader) {
    const gl = canvas.getContext("webgl2", { preserveDrawingBuffer: true, antialias: false });
    return gl && new LiveView(gl, fragmentShader);
  }

  constructor(gl, fragmentShader) {
    this.gl = gl;
    this.fragmentShader = fragmentShader;
    this.programs = new Map(); // by the number of blocks
    this.textures = Object.keys(TEXTURES).map(() => gl.createTexture());
    this.material = null;
  }

  /** Takes a material: its `images` by name, its `blocks` if it is endless, and its `repeats`. */
  show(material) {
    const gl = this.gl;
    this.material = material;
    this.program = this.programFor(material.blocks);
    gl.useProgram(this.program);
    gl.pixelStorei(gl.UNPACK_COLORSPACE_CONVERSION_WEBGL, gl.NONE);
    Object.entries(TEXTURES).forEach(([name, [uniform, pixel]], unit) => {
      const image = material.images[name] ?? new ImageData(Uint8ClampedArray.of(...pixel, 255), 1);
      const format = name === "colour" ? gl.SRGB8_ALPHA8 : gl.RGBA8;
      gl.activeTexture(gl.TEXTURE0 + unit);
      gl.bindTexture(gl.TEXTURE_2D, this.textures[unit]);
      gl.texImage2D(gl.TEXTURE_2D, 0, format, gl.RGBA, gl.UNSIGNED_BYTE, image);
      gl.generateMipmap(gl.TEXTURE_2D);
      gl.texParameteri(gl.TEXTURE_2D, gl.TEXTURE_MIN_FILTER, gl.LINEAR_MIPMAP_LINEAR);
      gl.uniform1i(this.place(uniform), unit);
    });
    gl.uniform1i(this.place("is_endless"), material.blocks > 0);
    gl.uniform2fv(this.place("repeats"), material.repeats);
  }

  /** Returns how many tiles the canvas spans, across and down. At a zoom of 0, one just fits. */
  span(zoom) {
    const { clientWidth, clientHeight } = this.gl.canvas;
    const { width, height } = this.material.images.colour;
    const scale = Math.min(clientWidth / width, clientHeight / height) * 2 ** zoom;
    return [clientWidth / width / scale, clientHeight / height / scale];
  }

  /** Draws the view around `middle`. The light's angles are in degrees. */
  draw({ middle, zoom, bearing, elevation }) {
    const gl = this.gl;
    const canvas = gl.canvas;
    canvas.width = Math.round(canvas.clientWidth * devicePixelRatio);
    canvas.height = Math.round(canvas.clientHeight * devicePixelRatio);
    gl.viewport(0, 0, canvas.width, canvas.height);
    const [around, up] = [bearing, elevation].map((degrees) => (degrees * Math.PI) / 180);
    const light = [Math.cos(around) * Math.cos(up), Math.sin(around) * Math.cos(up), Math.sin(up)];
    gl.uniform3fv(this.place("light"), light);
    gl.uniform2fv(this.place("middle"), middle);
    gl.uniform2fv(this.place("span"), this.span(zoom));
    gl.drawArrays(gl.TRIANGLES, 0, 3);
  }

  place(uniform) {
    return this.gl.getUniformLocation(this.program, uniform);
  }

  programFor(blocks) {
    const gl = this.gl;
    if (!this.programs.has(blocks)) {
      const program = gl.createProgram();
      const sources = [
        [gl.VERTEX_SHADER, VERTEX_SHADER],
        [gl.FRAGMENT_SHADER, this.fragmentShader.replaceAll("$blocks", blocks || 1)],
      ];
      for (const [kind, source] of sources) {
        const shader = gl.createShader(kind);
        gl.shaderSource(shader, source);
        gl.compileShader(shader);
        gl.attachShader(program, shader);
      }
      gl.linkProgram(program);
      if (!gl.getProgramParameter(program, gl.LINK_STATUS)) {
        throw new Error(gl.getProgramInfoLog(program));
      }
      this.programs.set(blocks, program);
    }
    return this.programs.get(blocks);
  }
}
