// The controls, the words under the figure, and what happens when something changes.

const MOST_ORBITS = 6;
const MOST_MILLISECONDS = 2000; // for all the orbits of one change, so that the page never hangs
const STOPS = {
  large: "it grows too large",
  abrupt: "the rates change too abruptly there, or cannot be computed",
  sliding: "it slides along two switches at once",
  effort: "it needs more steps or time than the figure allows",
};

function verdictWords({ verdict, kind }) {
  if (verdict === "singular") return "the rates are 0/0 here, so there are no eigenvalues";
  if (kind === "corner") return "undecided (it lies on a switch or corner of the rates)";
  if (kind === "no Jacobian") return "undecided (the Jacobian cannot be computed here)";
  if (verdict === "undecided") return "undecided (a real part is zero, or too near zero to tell)";
  return kind === "non-hyperbolic" ? verdict : `${verdict} ${kind}`;
}

// What the reader must know before trusting an orbit, which is called `name`.
function cautions({ t, stopped, doubtful, lost }, name, symbols) {
  return [
    doubtful !== null &&
      `From about t = ${written(doubtful, 2)}, ${name} is so sensitive to small errors that ` +
        "its details cannot be trusted.",
    lost &&
      `From t = ${written(lost.t)}, ${symbols[lost.i]} is too small on ${name} for this figure ` +
        "to tell from zero, so a recovery could be missed. The package's simulate can follow it.",
    stopped &&
      `This figure cannot follow ${name} beyond t = ${written(t.at(-1))}: ${STOPS[stopped]}. ` +
        "The package's simulate can go on, or say why not.",
  ].filter(Boolean);
}

function findings(system, orbits, found) {
  const symbols = system.states.map(({ symbol }) => symbol);
  const tuple = (parts) => (parts.length > 1 ? `(${parts.join(", ")})` : parts[0]);
  const items = found.points.map((point) => {
    const icon = shape("svg", { width: 14, height: 14, "aria-hidden": true });
    icon.append(marker(point.verdict, 7, 7));
    const words = `${tuple(point.x.map((x) => written(x)))}: ${verdictWords(point)}`;
    return element("li", {}, icon, words);
  });
  const heading = isForced(system)
    ? "The rates depend on time, so no equilibria are shown."
    : items.length || found.crowd.length
      ? `Non-negative equilibria ${tuple(symbols)}, from a numerical search that may miss some:`
      : "A numerical search found no non-negative equilibrium.";
  const notes = orbits.at(-1).negative.map((i) => `On this orbit ${symbols[i]} falls below zero.`);
  if (found.crowd.length) notes.unshift("Grey dots appear to lie on a curve of equilibria.");
  if (!isForced(system) && system.switches.some(({ timed }) => !timed)) {
    notes.unshift("An orbit may also come to rest on a switch. Such states are not sought here.");
  }
  notes.push(...cautions(orbits.at(-1), "the orbit", symbols));
  const earlier = orbits.slice(0, -1).flatMap((one) => cautions(one, "an earlier orbit", symbols));
  notes.push(...new Set(earlier));
  const list = items.length ? [element("ul", {}, ...items)] : [];
  return [element("p", {}, heading), ...list, ...notes.map((note) => element("p", {}, note))];
}

function slider({ label, index, range: [min, max] }, system, changed) {
  const step = roundStep((max - min) / 150);
  const input = element("input", { type: "range", min, max, step, "aria-label": label });
  const value = element("span", { class: "pc-value", "aria-hidden": true });
  const show = () => {
    input.value = system.p[index];
    value.textContent = written(system.p[index], 6);
    input.setAttribute("aria-valuetext", value.textContent);
  };
  input.addEventListener("input", () => {
    system.p[index] = input.valueAsNumber;
    show();
    changed();
  });
  return { node: element("label", {}, element("span", {}, label), value, input), show };
}

function mount(root, settings, field) {
  const system = { ...settings, ...field, p: [] };
  const { states, plane } = settings;
  const usual = {};
  const own = [...settings.start]; // the model's start, whose formulas follow the sliders
  let starts, orbits, found, axes, waiting;

  const picture = (words) => shape("svg", { role: "img", "aria-label": words });
  const phaseName = ["Phase line", "Phase plane"][states.length - 1] ?? "Projected orbits";
  const [series, phase] = [picture("Time series of the latest orbit"), picture(phaseName)];
  const status = element("div", { class: "pc-status", role: "status", "aria-live": "polite" });
  const sliders = settings.sliders.map((one) => slider(one, system, updateSoon));
  const boxes = states.map(() => element("input", { type: "number", step: "any", required: "" }));
  const buttons = ["Launch orbit", "Reset"].map((s) => element("button", { type: "button" }, s));
  const row = (kind, ...children) => element("div", { class: kind }, ...children);
  const key = states.map(({ label, colour }) =>
    element("span", { style: `--pc-own:${colour}` }, label),
  );
  const log = element("input", { type: "checkbox" });
  const hint = element("p", { class: "pc-hint" });

  function draw() {
    drawSeries(series, system, orbits.at(-1), usual, log.checked);
    axes = (plane.length > 1 ? drawPlane : drawLine)(phase, system, orbits, found);
    const nullclines = states.length === 2 && !isForced(system);
    hint.textContent =
      `Click or tap the ${plane.length > 1 ? "plane" : "phase line"} to launch an orbit.` +
      (nullclines ? " Its coloured curves are the nullclines." : "") +
      (states.length > 2 ? " The other states start at the values below." : "");
    const words = findings(system, orbits, found);
    // A screen reader speaks at every change, so leave the same words alone.
    if (words.map((node) => node.textContent).join("") !== status.textContent) {
      status.replaceChildren(...words);
    }
    root.preycore = { orbits, found }; // for the console, and for tests
  }

  function update() {
    waiting = false;
    field.initial(0, [], system.p).forEach((value, i) => {
      if (!field.follows[i] || !Number.isFinite(value)) return;
      own[i] = value;
      if (starts.at(-1) === own) boxes[i].value = Number(value.toPrecision(12));
    });
    const seeds = [...settings.seeds, ...(found?.points ?? []).map(({ x }) => x)];
    found = isForced(system) ? { points: [], crowd: [] } : findEquilibria(system, seeds);
    const deadline = performance.now() + MOST_MILLISECONDS;
    const latestFirst = [...starts].reverse();
    orbits = latestFirst.map((start) => follow(system, start, deadline)).reverse();
    draw();
  }

  function updateSoon() {
    if (!waiting) requestAnimationFrame(update);
    waiting = true;
  }

  function launch() {
    if (!boxes.every((box) => box.reportValidity())) return;
    starts = [...starts, boxes.map((box) => box.valueAsNumber)].slice(-MOST_ORBITS);
    const orbit = follow(system, starts.at(-1), performance.now() + MOST_MILLISECONDS);
    orbits = [...orbits, orbit].slice(-MOST_ORBITS);
    draw();
  }

  function reset() {
    [system.p, starts] = [[...settings.parameters], [own]];
    boxes.forEach((box, i) => (box.value = Number(settings.start[i].toPrecision(12))));
    sliders.forEach(({ show }) => show());
    update();
  }

  phase.classList.add("pc-phase");
  phase.addEventListener("click", (event) => {
    const corner = phase.getBoundingClientRect();
    const point = axes.fromPixels(event.clientX - corner.left, event.clientY - corner.top);
    if (!axes.holds(...point)) return;
    plane.forEach((i, k) => {
      // A click in the thin margin below zero means zero.
      const [low, high] = k ? axes.up : axes.across;
      const value = -low < 0.04 * (high - low) ? Math.max(0, point[k]) : point[k];
      boxes[i].value = Number(value.toPrecision(3));
    });
    launch();
  });
  for (const box of boxes) box.addEventListener("keydown", (e) => e.key === "Enter" && launch());
  log.addEventListener("change", draw);
  buttons[0].addEventListener("click", launch);
  buttons[1].addEventListener("click", reset);

  const fields = boxes.map((box, i) => element("label", {}, `${states[i].symbol}(0)`, box));
  const app = element("div", { class: "pc-app", role: "group", "aria-label": settings.title });
  app.append(
    row("pc-key", ...key, element("label", {}, log, "log scale")),
    row("pc-panels", series, phase),
    row("pc-sliders", ...sliders.map(({ node }) => node)),
    hint,
    row("pc-launch", ...fields, ...buttons),
    status,
  );
  root.append(app);
  reset();
  root.classList.add("pc-running"); // only now does the static picture give way
  let width = app.clientWidth;
  new ResizeObserver(() => {
    if (app.clientWidth && app.clientWidth !== width) requestAnimationFrame(draw);
    width = app.clientWidth;
  }).observe(app);
  draw();
}

function mountAll(key, settings, field) {
  for (const root of document.querySelectorAll(`.pc-live[data-figure="${key}"]`)) {
    if (root.preycore) continue;
    root.querySelector(".pc-app")?.remove(); // left in a page that was saved while running
    mount(root, settings, field);
  }
}
