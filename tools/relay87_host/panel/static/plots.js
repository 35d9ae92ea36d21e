// The four pictures. Each is drawn afresh, in pixels, from what picture.py sends.
const PHASES = ["A", "B", "C"];
const SIZES = [1, 1.5, 2, 3, 4, 5, 7, 10, 15, 20, 30, 50, 100];
const TRAIL = 16; // earlier operating points that stay in view

// An empty drawing that fills the element. Whatever it writes is text, never markup.
function sheet(id) {
  const svg = document.getElementById(id);
  const { width, height } = svg.getBoundingClientRect();
  const rem = parseFloat(getComputedStyle(document.documentElement).fontSize);
  svg.replaceChildren();
  const add = (tag, kind, attributes) => {
    const element = svg.appendChild(document.createElementNS(svg.namespaceURI, tag));
    for (const entry of Object.entries({ class: kind, ...attributes })) element.setAttribute(...entry);
    return element;
  };
  const points = (list) => ({ points: list.map(([x, y]) => `${x.toFixed(1)},${y.toFixed(1)}`).join(" ") });
  const area = (kind, list) => add("polygon", kind, points(list));
  return {
    width, height, rem, area,
    line: (kind, list) => add("polyline", kind, points(list)),
    box: (kind, x0, y0, x1, y1) => area(kind, [[x0, y0], [x1, y0], [x1, y1], [x0, y1]]),
    circle: (kind, cx, cy, r) => add("circle", kind, { cx, cy, r: Math.max(r, 0) }),
    text: (kind, x, y, words) => Object.assign(add("text", kind, { x, y }), { textContent: words }),
  };
}

// A full scale that grows at once and shrinks only when there is room to spare, so it does not hunt.
function autoscale(steps) {
  let full = steps[0];
  const fitting = (value) => steps.find((step) => step >= value) ?? steps.at(-1);
  return (value) => (full = value > full ? fitting(value) : Math.min(full, fitting(1.15 * value)));
}
const waveScale = autoscale(SIZES);
const phasorScale = autoscale(SIZES);
const planeScale = autoscale([2, 4, 8, 12, 20, 40, 60]);
let trail = [];

function drawWaves({ windings, mark }) {
  const { width, height, rem, line, text } = sheet("waves");
  const full = waveScale(Math.max(...windings.flatMap((w) => w.waves.flat()).map(Math.abs)));
  const left = 2.6 * rem, band = height / windings.length;
  windings.forEach(({ waves }, n) => {
    const top = n * band + 1.7 * rem, half = (band - 2.3 * rem) / 2;
    const x = (k) => left + (k / (waves[0].length - 1)) * (width - left);
    const y = (value) => top + half * (1 - value / full);
    for (const level of [-full, 0, full]) {
      line("grid", [[left, y(level)], [width, y(level)]]);
      text("end", left - 0.4 * rem, y(level), level);
    }
    text("strong end", width, top - 0.8 * rem, `Winding ${n + 1}`);
    waves.forEach((wave, p) => line(PHASES[p], wave.map((value, k) => [x(k), y(value)])));
    if (mark !== undefined) line("mark", [[x(mark), y(full)], [x(mark), y(-full)]]);
  });
}

function drawPhasors({ windings }) {
  const { width, height, rem, line, area, circle, text } = sheet("phasors");
  const full = phasorScale(Math.max(...windings.flatMap((w) => w.phasors.map(([size]) => size))));
  const cell = width / windings.length, beside = windings.length < 3;
  const radius = beside ? Math.min(cell - 4.9 * rem, height - 2 * rem) / 2 : Math.min(cell - rem, height - 6 * rem) / 2;
  windings.forEach(({ phasors }, n) => {
    const cx = n * cell + (beside ? radius + 0.2 * rem : cell / 2);
    const cy = beside ? height / 2 + 0.8 * rem : radius + 1.8 * rem;
    text("strong", cx, cy - radius - 0.9 * rem, `Winding ${n + 1}`);
    circle("grid", cx, cy, radius);
    line("grid", [[cx - radius, cy], [cx + radius, cy]]);
    line("grid", [[cx, cy - radius], [cx, cy + radius]]);
    phasors.forEach(([size, degrees], p) => {
      const [cos, sin] = [Math.cos, Math.sin].map((f) => f((degrees * Math.PI) / 180));
      const at = (along, across = 0) => [cx + along * cos - across * sin, cy - along * sin - across * cos];
      const length = (radius * size) / full, head = Math.min(0.9 * rem, length), shown = size >= 0.03;
      if (shown) {
        line(PHASES[p], [at(0), at(length - head / 2)]);
        area(PHASES[p], [at(length), at(length - head, 0.4 * head), at(length - head, -0.4 * head)]);
      }
      const amount = size.toFixed(size < 10 ? 2 : 1), angle = shown ? `${degrees}°` : "";
      if (beside) {
        const x = cx + radius + 3.6 * rem, y = cy + ((p - 1) * 2.8 - 0.6) * rem;
        text(`${PHASES[p]} end`, x, y, amount);
        text("end", x, y + 1.2 * rem, angle);
      } else text(PHASES[p], cx, cy + radius + (0.8 + 1.3 * p) * rem, `${amount} ${angle}`);
    });
  });
}

function drawPlane({ points, paths, characteristic, unrestrained }) {
  const { width, height, rem, line, area, circle, text } = sheet("plane");
  trail = paths ? [] : [...trail.slice(1 - TRAIL), points];
  const all = [...points, ...(paths ?? trail).flat()];
  const right = planeScale(1.08 * Math.max(...all.map(([x, y]) => Math.max(x, y * 4 / 3))));
  const top = (right * 3) / 4;
  const left = 3.9 * rem, bottom = height - 2.9 * rem, edge = width - 0.9 * rem, roof = 0.8 * rem;
  const at = ([x, y]) => [left + (x / right) * (edge - left), bottom - (Math.min(y, top) / top) * (bottom - roof)];
  const beyond = characteristic.findIndex(([x]) => x >= right);
  const [[x0, y0], [x1, y1]] = characteristic.slice(beyond - 1);
  const curve = [...characteristic.slice(0, beyond), [right, y0 + ((y1 - y0) * (right - x0)) / (x1 - x0)]];
  area("picks-up", [...curve, [right, top], [0, top]].map(at));
  for (let n = 0; n <= 4; n++) {
    const value = (n * right) / 4, [x, y] = at([value, value]);
    line("grid", [[x, roof], [x, bottom]]);
    text("", x, bottom + 0.9 * rem, value);
    if (n === 4) break;
    line("grid", [[left, y], [edge, y]]);
    text("end", left - 0.7 * rem, y, value);
  }
  text("", (left + edge) / 2, height - 0.7 * rem, "Restraint");
  text("", -(roof + bottom) / 2, 0.6 * rem, "Operate").setAttribute("transform", "rotate(-90)");
  text("danger start", left + 0.5 * rem, roof + rem, "picks up");
  text("end", edge - 0.5 * rem, bottom - rem, "stable");
  line("", curve.map(at));
  if (unrestrained && unrestrained < top) {
    line("mark", [[0, unrestrained], [right, unrestrained]].map(at));
    text("danger end", edge - 0.5 * rem, at([0, unrestrained])[1] - 0.8 * rem, "87U");
  }
  for (const earlier of trail) earlier.forEach((point, p) => circle(`point trail ${PHASES[p]}`, ...at(point), 0.3 * rem));
  paths?.forEach((path, p) => line(`trail ${PHASES[p]}`, [...path, points[p]].map(at)));
  // Each is smaller than the last, so that three in one place all show.
  points.forEach((point, p) => circle(`point ${PHASES[p]}`, ...at(point), (0.85 - 0.22 * p) * rem));
}

function drawHarmonics({ harmonics }) {
  const { width, height, rem, line, box, text } = sheet("harmonics");
  const cell = width / harmonics.length, bottom = height - 1.6 * rem, roof = 1.5 * rem;
  const full = Math.max(60, ...harmonics.map(({ threshold }) => 1.2 * threshold));
  const y = (percent) => bottom - (Math.min(percent, full) / full) * (bottom - roof);
  harmonics.forEach(({ order, threshold, percent }, n) => {
    const left = n * cell + 0.4 * rem, right = (n + 1) * cell - 0.4 * rem, pitch = (right - left) / percent.length;
    if (threshold) box("holds", left, roof, right, y(threshold));
    percent.forEach((value, p) => {
      const x = left + (p + 0.5) * pitch;
      if (value !== null) box(PHASES[p], x - 0.36 * pitch, y(value), x + 0.36 * pitch, bottom);
      text(PHASES[p], x, roof - 0.7 * rem, value === null ? "–" : Math.round(value));
    });
    line("grid", [[left, bottom], [right, bottom]]);
    if (threshold) line("limit", [[left, y(threshold)], [right, y(threshold)]]);
    const name = order === 2 ? "2nd" : `${order}th`;
    text("strong", (left + right) / 2, height - 0.7 * rem, `${name}: ${threshold ? `${threshold}%` : "no limit"}`);
  });
}

export function draw(picture) {
  if (picture) for (const plot of [drawWaves, drawPhasors, drawPlane, drawHarmonics]) plot(picture);
  else for (const svg of document.querySelectorAll("svg")) svg.replaceChildren();
}
