// The pictures of a sequence, from its phases in radians. Each is drawn in a square of SIDE units.
"use strict";

const SIDE = 300;
const PLOT = { left: 40, top: 14, width: 246, height: 246 };
const LONGEST_AMBIGUITY = 256; // the longest sequence whose ambiguity function is drawn: it takes n³ steps
const LONGEST_NUMBERED = 32; // the longest sequence whose indices fit round the constellation
const NUMBER_GAP = 0.16; // radians: points closer than this share a caption, since two would overlap
const SHADES = [[247, 249, 252], [158, 196, 232], [47, 113, 184], [12, 32, 72]]; // RGB colour map, for 0 to 1

function shape(tag, attributes, ...children) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

function picture(title, ...children) {
  return shape("svg", { viewBox: `0 0 ${SIDE} ${SIDE}`, role: "img", "aria-label": title }, ...children);
}

function caption(x, y, text, anchor = "middle") {
  return shape("text", { x, y, "text-anchor": anchor, "dominant-baseline": "central" }, String(text).replace("-", "−"));
}

function rule(x1, y1, x2, y2) {
  return shape("line", { x1, y1, x2, y2, class: "rule" });
}

/** Return |Σ exp(i angle(k))|, over k = 0, …, count − 1. */
function modulusOfSum(count, angle) {
  let [real, imaginary] = [0, 0];
  for (let k = 0; k < count; k++) {
    real += Math.cos(angle(k));
    imaginary += Math.sin(angle(k));
  }
  return Math.hypot(real, imaginary);
}

/** Return |C(1)|, …, |C(n − 1)|, where C(τ) = Σ x(k) conj x(k + τ). */
function sidelobes(phases) {
  const lags = phases.map((_, lag) => lag).slice(1);
  return lags.map((lag) => modulusOfSum(phases.length - lag, (k) => phases[k] - phases[k + lag]));
}

/** Return |Σ x(k + r) conj x(k) exp(−2πimk/n)| / n, indexed [r][m]. */
function ambiguity(phases) {
  const n = phases.length;
  const at = (r, m) => modulusOfSum(n, (k) => phases[(k + r) % n] - phases[k] - (2 * Math.PI * m * k) / n) / n;
  return phases.map((_, r) => phases.map((_, m) => at(r, m)));
}

/** Return the tick values of an axis from 0 to `highest`, in steps of 1, 2 or 5 times a power of ten. */
function ticks(highest, smallestStep) {
  const rough = Math.max(highest / 6, smallestStep);
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = [1, 2, 5, 10].map((factor) => factor * power).find((size) => size >= rough);
  return Array.from({ length: Math.floor(highest / step) + 1 }, (_, k) => Number((k * step).toPrecision(3)));
}

function drawConstellation(phases) {
  const [centre, radius] = [SIDE / 2, 118];
  const at = (phase, distance) => [centre + distance * Math.cos(phase), centre - distance * Math.sin(phase)];
  const points = phases.map((phase) => at(phase, radius));
  const groups = [];
  if (phases.length <= LONGEST_NUMBERED) {
    phases.forEach((phase, k) => {
      const near = groups.find((group) => Math.cos(group.phase - phase) > Math.cos(NUMBER_GAP));
      if (near) near.hasMore = true;
      else groups.push({ phase, k });
    });
  }
  return picture(
    "The entries on the unit circle",
    rule(centre - radius, centre, centre + radius, centre),
    rule(centre, centre - radius, centre, centre + radius),
    shape("circle", { cx: centre, cy: centre, r: radius, class: "rule" }),
    shape("polyline", { points: points.join(" "), class: "path" }),
    ...points.map(([cx, cy], k) => shape("circle", { cx, cy, r: 4.5, class: "point" }, shape("title", {}, `x(${k})`))),
    ...groups.map(({ phase, k, hasMore }) => caption(...at(phase, radius + 19), hasMore ? `${k}+` : k)),
  );
}

function drawAutocorrelation(phases) {
  const lobes = sidelobes(phases);
  const highest = 1.08 * Math.max(...lobes);
  const step = PLOT.width / lobes.length;
  const bottom = PLOT.top + PLOT.height;
  const x = (lag) => PLOT.left + (lag - 0.5) * step;
  const y = (value) => bottom - (PLOT.height * value) / highest;
  const width = Math.min(0.7 * step, 28);
  const bar = (value, lag) =>
    shape(
      "rect",
      { x: x(lag) - width / 2, y: y(value), width, height: bottom - y(value), class: "bar" },
      shape("title", {}, `|C(${lag})| = ${value.toFixed(4)}`),
    );
  return picture(
    "The sidelobes of the aperiodic autocorrelation",
    ...ticks(highest, 0.1).flatMap((value) => [
      rule(PLOT.left, y(value), PLOT.left + PLOT.width, y(value)),
      caption(PLOT.left - 8, y(value), value, "end"),
    ]),
    ...lobes.map((value, index) => bar(value, index + 1)),
    ...ticks(lobes.length, 1).slice(1).map((lag) => caption(x(lag), bottom + 12, lag)),
    caption(PLOT.left + PLOT.width / 2, bottom + 30, "lag τ"),
  );
}

function shade(value) {
  const position = Math.min(value, 1) * (SHADES.length - 1);
  const low = Math.min(Math.floor(position), SHADES.length - 2);
  const blend = (level, channel) => Math.round(level + (position - low) * (SHADES[low + 1][channel] - level));
  return `rgb(${SHADES[low].map(blend)})`;
}

/** Return a canvas of coloured cells, stretched over a box of the picture. Row 0 is at the bottom. */
function cells(box, columns, rows, valueAt) {
  const canvas = element("canvas", { width: columns, height: rows });
  const context = canvas.getContext("2d");
  for (let column = 0; column < columns; column++) {
    for (let row = 0; row < rows; row++) {
      context.fillStyle = shade(valueAt(column, row));
      context.fillRect(column, rows - 1 - row, 1, 1);
    }
  }
  return [shape("foreignObject", box, canvas), shape("rect", { ...box, class: "rule" })];
}

function drawAmbiguity(phases) {
  const [n, values] = [phases.length, ambiguity(phases)];
  const half = Math.floor(n / 2);
  const box = { x: PLOT.left, y: PLOT.top + 24, width: 222, height: 222 };
  const scale = { x: box.x + box.width + 8, y: box.y, width: 9, height: box.height };
  const bottom = box.y + box.height;
  const along = (shift) => ((shift + half + 0.5) * box.width) / n;
  const shifts = [...new Set([-half, 0, n - 1 - half])];
  const side = caption(0, 0, "Doppler m");
  side.setAttribute("transform", `translate(7 ${box.y + box.height / 2}) rotate(-90)`);
  return picture(
    "The periodic ambiguity function",
    ...cells(box, n, n, (column, row) => values[(column + n - half) % n][(row + n - half) % n]),
    ...cells(scale, 1, scale.height, (_, row) => row / scale.height),
    ...[0, 1].map((value) => caption(scale.x + 14, bottom - 5 - value * (box.height - 10), value, "start")),
    ...shifts.map((shift) => caption(box.x + along(shift), bottom + 12, shift)),
    ...shifts.map((shift) => caption(box.x - 5, bottom - along(shift), shift, "end")),
    caption(box.x + box.width / 2, bottom + 30, "delay r"),
    side,
  );
}
