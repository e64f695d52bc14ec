// Lets a solid be turned with the mouse, a finger or the arrow keys. It is painted with a depth
// buffer on a plain canvas, which needs neither the network nor a graphics card.
const bytes = (text) => Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
const words = (text) => new Uint16Array(bytes(text).buffer);

// The directions to the right, downwards and towards the eye.
function axes([azimuth, elevation]) {
  const [a, e] = [azimuth, elevation].map((degrees) => (degrees * Math.PI) / 180);
  return [
    [-Math.sin(a), Math.cos(a), 0],
    [Math.cos(a) * Math.sin(e), Math.sin(a) * Math.sin(e), -Math.cos(e)],
    [Math.cos(a) * Math.cos(e), Math.sin(a) * Math.cos(e), Math.sin(e)],
  ];
}

// The three coordinates of each point, in pixels. The diagonal of the body has the length 1.
function project(solid, view, side) {
  const seen = new Float32Array(solid.points.length);
  axes(view).forEach((axis, k) => {
    for (let i = 0; i < seen.length; i += 3) {
      let sum = 0;
      for (let j = 0; j < 3; j++) sum += axis[j] * solid.size[j] * (solid.points[i + j] / 65535 - 0.5);
      seen[i + k] = side * (0.5 + sum);
    }
  });
  return seen;
}

function paint(canvas, solid, view) {
  const side = canvas.width;
  const image = new ImageData(side, side);
  const nearest = new Float32Array(side * side).fill(-Infinity);
  const seen = project(solid, view, side);
  const { triangles, colours, palette } = solid;
  for (let t = 0; t < triangles.length; t += 3) {
    const [a, b, c] = [3 * triangles[t], 3 * triangles[t + 1], 3 * triangles[t + 2]];
    const [ux, uy, uz] = [seen[b] - seen[a], seen[b + 1] - seen[a + 1], seen[b + 2] - seen[a + 2]];
    const [vx, vy, vz] = [seen[c] - seen[a], seen[c + 1] - seen[a + 1], seen[c + 2] - seen[a + 2]];
    // The axes are left-handed, so a face that looks at the eye has a negative area.
    const area = ux * vy - uy * vx;
    if (area >= 0) continue;
    const normal = [uz * vy - uy * vz, ux * vz - uz * vx, -area];
    const lit = (-0.45 * normal[0] - 0.6 * normal[1] + 0.66 * normal[2]) / Math.hypot(...normal);
    const light = 0.72 + 0.28 * Math.max(lit, -0.3);
    const first = (k) => Math.max(0, Math.ceil(Math.min(seen[a + k], seen[b + k], seen[c + k])));
    const last = (k) => Math.min(side - 1, Math.max(seen[a + k], seen[b + k], seen[c + k]));
    const [left, right, bottom] = [first(0), last(0), last(1)];
    for (let y = first(1); y <= bottom; y++) {
      for (let x = left; x <= right; x++) {
        const toB = ((x - seen[a]) * vy - (y - seen[a + 1]) * vx) / area;
        const toC = ((y - seen[a + 1]) * ux - (x - seen[a]) * uy) / area;
        const nearness = seen[a + 2] + toB * uz + toC * vz;
        const pixel = y * side + x;
        if (toB < -1e-6 || toC < -1e-6 || toB + toC > 1 + 1e-6 || nearness < nearest[pixel]) continue;
        nearest[pixel] = nearness;
        const code = Math.round((1 - toB - toC) * colours[t] + toB * colours[t + 1] + toC * colours[t + 2]);
        for (let k = 0; k < 3; k++) image.data[4 * pixel + k] = light * palette[3 * code + k];
        image.data[4 * pixel + 3] = 255;
      }
    }
  }
  canvas.getContext("2d").putImageData(image, 0, 0);
}

function colourBar(bar, { palette }, ticks) {
  const stops = [];
  for (let code = 1; code <= 255; code += 14) stops.push(`rgb(${palette.slice(3 * code, 3 * code + 3)})`);
  bar.style.background = `linear-gradient(to top, ${stops})`;
  for (const [share, label] of ticks) {
    const tick = bar.appendChild(document.createElement("span"));
    tick.textContent = label.replace(/×?10\^\{(.*)\}/, (all, power) => (all === label ? "1e" : "e") + power);
    tick.style.bottom = `${100 * share}%`;
  }
}

for (const viewer of document.querySelectorAll(".viewer")) {
  const data = JSON.parse(viewer.querySelector("script").textContent);
  const solid = {
    size: data.size,
    points: words(data.points),
    triangles: words(data.triangles),
    colours: bytes(data.colours),
    palette: bytes(data.palette),
  };
  const canvas = viewer.querySelector("canvas");
  const view = data.view;
  const turn = (right, down) => {
    view[0] -= right;
    view[1] = Math.max(-90, Math.min(90, view[1] + down));
    paint(canvas, solid, view);
  };
  let grip = null;
  canvas.addEventListener("pointerdown", (event) => (grip = event));
  addEventListener("pointerup", () => (grip = null));
  addEventListener("pointermove", (event) => {
    if (!grip) return;
    turn(0.5 * (event.clientX - grip.clientX), 0.5 * (event.clientY - grip.clientY));
    grip = event;
  });
  canvas.addEventListener("keydown", (event) => {
    const step = { ArrowLeft: [-10, 0], ArrowRight: [10, 0], ArrowUp: [0, -10], ArrowDown: [0, 10] }[event.key];
    if (!step) return;
    event.preventDefault();
    turn(...step);
  });
  colourBar(viewer.querySelector(".bar"), solid, data.ticks);
  viewer.querySelector("figcaption").textContent = `The ${data.quantity}. Drag to turn the body.`;
  viewer.hidden = false;
  turn(0, 0);
}
