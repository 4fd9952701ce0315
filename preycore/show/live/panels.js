// The time series, the phase plane and the phase line.

const GAP = [NaN, NaN];
const CROSSING_HALVINGS = 12; // of a grid cell: far less than a pixel
const VANISHED = 0.1; // a function is that much smaller beside a zero, but not beside a jump
const ends = (values) => [Math.min, Math.max].map((pick) => values.reduce((a, b) => pick(a, b)));

// The least and greatest values of state i worth showing: a runaway orbit leaves the picture.
function extent(orbit, i, size) {
  const values = orbit.x.map((x) => x[i]);
  const early = largest(values.filter((_, k) => orbit.t[k] <= orbit.t.at(-1) / 2));
  const runaway = orbit.stopped === "large" || largest(values) > 10 * Math.max(early, size);
  const reach = runaway ? 3 * Math.max(size, Math.abs(values[0])) : Infinity;
  return ends(values).map((value) => Math.max(-reach, Math.min(reach, value)));
}

// Limits that hold zero and `values`. They keep to `usual` while that fits, and otherwise change
// in steps, so that the axes stay still while a slider moves a little.
function steadyLimits(values, usual) {
  const [least, most] = [Math.min(0, ...values), Math.max(0, ...values)];
  const steps = Math.ceil(Math.log((1.03 * (most - least || usual)) / usual) / Math.log(1.4));
  const width = usual * 1.4 ** (steps > 0 || steps < -3 ? steps : 0);
  const spare = (width - (most - least)) * (most > 0 ? 0.5 : 1);
  const low = least < -0.01 * width ? least - spare : 0;
  return [low - 0.03 * width, low + width];
}

// Where a function changes sign between points a and b by passing through zero, not by a pole
// or a jump.
function crossing(height, a, b, atA, atB) {
  if (atA > 0 === atB > 0 || !Number.isFinite(atA + atB)) return null;
  let [middle, value] = [a, atA];
  for (let halving = 0; halving < CROSSING_HALVINGS; halving++) {
    middle = a.map((v, i) => (v + b[i]) / 2);
    value = height(middle);
    [a, b] = value > 0 === atA > 0 ? [middle, b] : [a, middle];
  }
  return Math.abs(value) < VANISHED * largest([atA, atB]) ? middle : null;
}

// The curves on which each of `factors` is zero, by marching squares.
function zeroCurves(factors, axes) {
  const cells = 72;
  const along = ([low, high], k) => low + ((high - low) * (k - 0.487)) / (cells - 1);
  const lines = sequence(cells + 1);
  const grid = lines.flatMap((j) => lines.map((i) => [along(axes.across, i), along(axes.up, j)]));
  const heights = grid.map(factors);
  const segments = [];
  heights[0].forEach((_, f) => {
    const height = (point) => factors(point)[f];
    const edge = (a, b) => crossing(height, grid[a], grid[b], heights[a][f], heights[b][f]);
    for (let k = 0; k < cells * (cells + 1); k++) {
      if (k % (cells + 1) === cells) continue;
      const corners = [k, k + 1, k + cells + 2, k + cells + 1];
      const ends = corners.map((corner, c) => edge(corner, corners[(c + 1) % 4])).filter(Boolean);
      while (ends.length > 1) segments.push(ends.pop(), ends.pop(), GAP);
    }
  });
  return segments;
}

function drawSeries(svg, { states, until, sizes }, orbit, usual, log) {
  const values = states.flatMap((_, i) => extent(orbit, i, sizes[i]));
  usual.series ??= 1.15 * (Math.max(0, ...values) - Math.min(0, ...values)) || largest(sizes);
  const up = {
    limits: steadyLimits(values, usual.series),
    label: states.length > 1 ? "value" : states[0].label,
  };
  const height = log ? Math.log10 : (x) => x;
  if (log) {
    const powers = orbit.x.flat().map(height).filter(Number.isFinite);
    const [low, high] = ends(powers.length ? powers : [0]);
    Object.assign(up, { limits: [Math.floor(low - 0.05), Math.ceil(high + 0.05)], log });
  }
  const axes = drawAxes(svg, { limits: [0, until], label: "time, t" }, up);
  states.forEach(({ colour }, i) => {
    const points = orbit.t.map((t, k) => [t, height(orbit.x[k][i])]);
    axes.curve(points, "pc-series", colour);
  });
}

function stateAxis({ states, sizes }, i, orbits, found) {
  const reached = orbits.flatMap((orbit) => extent(orbit, i, sizes[i]));
  const resting = found.points.map(({ x }) => x[i]).filter((value) => value < 20 * sizes[i]);
  return { limits: steadyLimits([...reached, ...resting], sizes[i]), label: states[i].label };
}

function markEquilibria(axes, found, place) {
  for (const { x } of found.crowd) axes.dot(...place(x), "pc-crowd");
  for (const kind of ["singular", "unstable", "undecided", "stable"]) {
    for (const { x, verdict } of found.points) if (verdict === kind) axes.mark(...place(x), kind);
  }
}

function drawOrbit(axes, points, kind) {
  axes.curve(points, kind);
  axes.dot(...points[0], "pc-head");
  let travelled = 0;
  for (let k = 1; k < points.length; k++) {
    const [[x, y], [u, v]] = [points[k - 1], points[k]];
    travelled += modulus(minus(axes.toPixels(x, y), axes.toPixels(u, v)));
    if (travelled > 40) return axes.arrow(x, y, u - x, v - y, "pc-head");
  }
}

function drawPlane(svg, system, orbits, found) {
  const { plane, p, states } = system;
  const place = (x) => plane.map((i) => x[i]);
  const axes = drawAxes(svg, ...plane.map((i) => stateAxis(system, i, orbits, found)));
  // With two states `place` at most swaps them, so it also turns a place into a state.
  if (states.length === 2 && !isForced(system)) {
    const along = ([low, high], k) => low + ((high - low) * (k + 0.8)) / 12.3;
    for (const k of sequence(144)) {
      const point = [along(axes.across, k % 12), along(axes.up, Math.floor(k / 12))];
      axes.arrow(...point, ...place(system.rates(0, place(point), p)), "pc-flow");
    }
    system.nullclines.forEach((factors, i) => {
      const segments = zeroCurves((point) => factors(0, place(point), p), axes);
      axes.curve(segments, "pc-nullcline", states[i].colour);
    });
  }
  for (const orbit of orbits) {
    drawOrbit(axes, orbit.x.map(place), orbit === orbits.at(-1) ? "pc-orbit" : "pc-orbit pc-old");
  }
  markEquilibria(axes, found, place);
  return axes;
}

function drawLine(svg, system, orbits, found) {
  const { p, states } = system;
  const across = stateAxis(system, 0, orbits, found);
  const [low, high] = across.limits;
  const rate = (x) => system.rates(0, x, p)[0];
  const graph = sequence(401)
    .map((k) => low + ((high - low) * k) / 400)
    .map((x) => [x, rate([x])]);
  const speeds = graph.map(([, y]) => Math.abs(y)).filter(Number.isFinite);
  const reach = 1.5 * speeds.sort((a, b) => a - b)[Math.floor(0.8 * speeds.length)] || 1;
  const label = `d${states[0].symbol}/dt${isForced(system) ? " at t = 0" : ""}`;
  const axes = drawAxes(svg, across, { limits: [-reach, reach], label });
  const broken = graph.flatMap(([x, y], k) => {
    const [before, was] = graph[Math.max(0, k - 1)];
    const jumps = was * y < 0 && !crossing(rate, [before], [x], was, y);
    return jumps ? [GAP, [x, y]] : [[x, y]];
  });
  axes.curve([low, high].map((x) => [x, 0]), "pc-frame");
  axes.curve(broken, "pc-series", states[0].colour);
  graph.forEach(([x, y], k) => k % 50 === 35 && axes.arrow(x, 0, y, 0, "pc-head"));
  axes.dot(orbits.at(-1).x[0][0], 0, "pc-head");
  markEquilibria(axes, found, (x) => [x[0], 0]);
  return axes;
}
