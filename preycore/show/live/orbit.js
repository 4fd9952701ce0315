// One orbit, in the coordinates and with the breakpoints that the package's solver uses.

const TOLERANCE = 1e-9; // of a step, relative to a state's distance from its nearest boundary
const ROUGH_TOLERANCE = 1e-8; // for a second orbit, which shows whether errors grow
const JOLT = 1e-14; // it is also moved this much, in case rounding has trapped both on a curve
const VISIBLE = 0.01; // a difference of this share of an axis can be seen
const STRETCHES = 500; // no step passes the end of one, so that curves are smooth
const MOST_STEPS = 60000; // about half a second, for a small model
const TICK = 1e-14; // a step shorter than this share of the time hardly moves the clock
const NEAR_ZERO = 1e-6; // share of its axis below which a state that changes sign counts as small
const UNDERFLOW = 1e-280; // below this, the error allowed would underflow
const TRACE = 1e-10; // a state that halts the clock by falling has died out below this share
const LARGE = 1e4; // a state that halts the clock by growing is too large beyond this many axes
const OVERFLOW = 1e100; // and beyond this many, a product of a few states may overflow
const EVENT_HALVINGS = 36; // locates a switch more closely than the tolerance
const MISS = 0.25; // share of a margin by which it may bend in a step, lest it turn twice
const SHORTEST_LOOK = 1e-9; // share of the time span below which no step is cut for that reason

const isForced = (system) => system.forcing(0, [], system.p).some((amplitude) => amplitude !== 0);

// The coordinate for a start at x. It moves the invariant levels on either side to infinity.
function coordinateFor(choices, x, p) {
  const { levels, coordinates } = choices.findLast(({ zeros }) => zeros.every((i) => !p[i]));
  const values = levels(0, [], p);
  if (values.includes(x)) return { state: () => x, variable: () => 0, rate: () => 0 };
  const low = Math.max(...values.filter((level) => level < x));
  const high = Math.min(...values.filter((level) => level > x));
  const index = (level) => (Number.isFinite(level) ? values.indexOf(level) : -1);
  const linear = low < 0 && high > 0;
  return coordinates.find(
    (c) => c.low === index(low) && c.high === index(high) && c.linear === linear,
  );
}

// The first margin to turn negative in the step from `at` to `end`, and the point just before.
function firstSwitch(at, end, partWay) {
  let first = null;
  at.margins.forEach(({ value, rate }, row) => {
    const margin = (h) => partWay(h).margins[row];
    // Just after a switch, rounding may have left its margin a little below zero.
    const isPast = (point) => point.value < Math.min(0, value);
    let [h, last] = [end.t - at.t, end.margins[row]];
    if (!isPast(last) && rate < 0 && last.rate > 0) {
      h = bisect((s) => margin(s).rate > 0, 0, h, EVENT_HALVINGS)[1];
      last = margin(h);
    }
    if (!isPast(last)) return;
    const [before, after] = bisect((s) => isPast(margin(s)), 0, h, EVENT_HALVINGS).map(partWay);
    // A state whose own zero is the switch must not keep a remnant, which could grow again.
    const u = before.u.map((v, i) => (v * after.u[i] > 0 ? v : 0));
    if (!first || before.t < first.t) first = { t: before.t, u, row };
  });
  return first;
}

// Whether a margin bends so much that the step could hide a switch.
const isRough = (at, end) =>
  at.margins.some(({ value, rate }, row) => {
    const last = end.margins[row];
    const miss = last.value - value - ((end.t - at.t) * (rate + last.rate)) / 2;
    return Math.abs(miss) > MISS * largest([value, last.value]);
  });

// Returns the times `t`, the states `x` at each, and why it `stopped` early, if it did.
function integrate(system, start, deadline, tolerance, jolt = 0) {
  const { p, until, sizes } = system;
  const coordinates = start.map((x, i) => coordinateFor(system.coordinates[i], x, p));
  const modes = new Modes(system, start);
  const decode = (u) => coordinates.map((c, i) => c.state(0, u, p));
  const rates = (t, x, q) => coordinates.map((c) => c.rate(t, x, q));
  const slope = (t, u) => modes.mixed(rates, t, decode(u));
  const located = (point) => {
    point.x = decode(point.u);
    point.margins = modes.margins(point.t, point.x);
    return point;
  };
  const restart = ({ t, u }) => located({ t, u, slope: slope(t, u) });
  const orbit = { t: [0], x: [start], samples: [], negative: [], lost: null, stopped: null };
  const signed = start.map((x) => x < 0);
  let at = { t: 0, x: start, u: coordinates.map((c) => c.variable(0, start, p)) };
  let [h, steps] = [until / STRETCHES, 0];

  function partWay(length) {
    steps++;
    return located(dormandPrince(slope, at, length));
  }

  // Errors count relative to each population, however small, unless it passes through zero.
  function scale(i, next = at.u) {
    if (!coordinates[i].linear) return 1 + (Number.EPSILON / tolerance) * Math.abs(at.u[i]);
    const floor = signed[i] || !at.u[i] ? NEAR_ZERO * sizes[i] : UNDERFLOW;
    return largest([at.u[i], next[i], floor]);
  }

  function record() {
    at.x.forEach((x, i) => {
      if (x < -UNDERFLOW && !signed[i]) orbit.negative.push(i);
      signed[i] ||= x < -UNDERFLOW;
      if (coordinates[i].linear && x > 0 && x < UNDERFLOW) orbit.lost ??= { i, t: at.t };
    });
    orbit.t.push(at.t);
    orbit.x.push(at.x);
  }

  // The clock has halted. Carry on only if a population is dying out, as a square root allows.
  function stalled() {
    const speeds = at.slope.map((rate, i) => Math.abs(rate) / scale(i));
    const i = speeds.indexOf(Math.max(...speeds));
    const share = at.x[i] / sizes[i];
    if (Math.abs(share) > LARGE && share * at.slope[i] > 0) return "large";
    if (!(share > 0 && share < TRACE && at.slope[i] < 0 && coordinates[i].linear)) return "abrupt";
    at.u[i] = 0;
    [at, h] = [restart(at), until / STRETCHES];
  }

  // Go on to `stop`, with no breakpoint on the way, or return the reason for not getting there.
  function advance(stop) {
    const inside = (at.t + stop) / 2;
    modes.update(at.t, at.x, inside);
    modes.release(at.t, at.x, inside);
    at = restart(at);
    while (at.t < stop) {
      if (steps > MOST_STEPS || performance.now() > deadline) return "effort";
      if (at.x.some((x, i) => Math.abs(x) > OVERFLOW * sizes[i])) return "large";
      const reason = h < TICK * (at.t || TICK * until) && stalled();
      if (reason) return reason;
      const step = Math.min(h, stop - at.t);
      const end = partWay(step);
      const error = largest(end.errors.map((e, i) => e / (tolerance * scale(i, end.u))));
      const rough = step > SHORTEST_LOOK * until && isRough(at, end);
      if (!(error <= 1) || rough) {
        h = step * Math.min(stepFactor(error), rough ? 0.5 : 1);
        continue;
      }
      const event = firstSwitch(at, end, partWay);
      if (step < h) end.t = stop;
      else h *= stepFactor(error);
      at = event ? restart(event) : end;
      record();
      if (!event) continue;
      if (!modes.cross(event.row, at.t, at.x, inside)) return "sliding";
      modes.release(at.t, at.x, inside);
      at = restart(at);
    }
  }

  for (let k = 1; k <= STRETCHES && !orbit.stopped; k++) {
    const stops = breakpoints(system, at.t, until * (k / STRETCHES), at.x);
    if (!stops) orbit.stopped = "effort";
    for (const stop of stops ?? []) if (stop > at.t) orbit.stopped ??= advance(stop) ?? null;
    if (!orbit.stopped) orbit.samples.push(at);
    at.u = at.u.map((value, i) => value - jolt * (coordinates[i].linear ? value : 1));
  }
  return orbit;
}

// The orbit, and the time from which it is `doubtful`, if a rougher one parts from it.
function follow(system, start, deadline) {
  const orbit = integrate(system, start, deadline, TOLERANCE);
  const rough = integrate(system, start, deadline, ROUGH_TOLERANCE, JOLT).samples;
  const differs = (a, b, i) => Math.abs(a - b) > VISIBLE * largest([a, system.sizes[i]]);
  const parted = ({ x }, k) => rough[k]?.x.some((value, i) => differs(x[i], value, i));
  return { ...orbit, samples: undefined, doubtful: orbit.samples.find(parted)?.t ?? null };
}
