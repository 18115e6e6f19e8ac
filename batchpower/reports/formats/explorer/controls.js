// The controls, and the panel about the chosen row. Text enters the page only as text.

const byId = (id) => document.getElementById(id);
const MOVES = new Map([
  ["ArrowLeft", [-1, 0]],
  ["ArrowRight", [1, 0]],
  ["ArrowUp", [0, 1]],
  ["ArrowDown", [0, -1]],
]);

// The reader's choices. `settings` has each axis's slot: that of its control, or of the chosen point.
let view;
let slice;

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function fill(select, options, value) {
  select.replaceChildren(...options.map(([key, text]) => new Option(text, key)));
  select.value = value;
}

const axisNamed = (analysis, key) => analysis.axes.find((axis) => axis.key === key) ?? NO_AXIS;
const chosenRow = () => slice.cells[view.chosen.series][view.chosen.place];

function openAnalysis(index) {
  const analysis = STUDY.analyses[index];
  view = {
    analysis,
    answer: analysis.answers[0] ?? { name: "", title: "", values: [] },
    x: axisNamed(analysis, analysis.roles.x),
    color: axisNamed(analysis, analysis.roles.color),
    kind: analysis.dense ? "heat" : "lines",
    settings: new Map(analysis.axes.map((axis) => [axis, Math.max(axis.at[analysis.planned[0] ?? 0] ?? 0, 0)])),
  };
  byId("analysis").value = index;
  byId("subject").textContent = `${analysis.name} · ${analysis.subject}`;
  byId("remarks").textContent = analysis.remarks.join(" ");
  fill(byId("answer"), analysis.answers.map(({ name, title }) => [name, title]), view.answer.name);
  arrange();
}

// Give every axis a role or a control.
function arrange() {
  const axes = view.analysis.axes.map(({ key, title }) => [key, title]);
  if (view.color === NO_AXIS) view.kind = "lines";
  fill(byId("x"), axes, view.x.key);
  fill(byId("color"), [...axes, ["", "None"]], view.color.key);
  byId("x").disabled = byId("color").disabled = byId("kind").disabled = axes.length < 2;
  byId("kind").value = view.kind;
  byId("color-title").textContent = view.kind === "heat" ? "Vertical axis" : "Colour";
  const others = view.analysis.axes.filter((axis) => axis !== view.x && axis !== view.color);
  for (const axis of others) if (view.settings.get(axis) >= axis.choices) view.settings.set(axis, 0);
  byId("inputs").replaceChildren(...others.map((axis) => (axis.values && axis.choices > 2 ? slider : menu)(axis)));
  byId("others").hidden = !others.length;
  refresh();
}

function menu(axis) {
  const select = element("select", { id: `set-${axis.key}` });
  fill(select, upTo(axis.choices).map((slot) => [slot, axis.labels[slot]]), view.settings.get(axis));
  select.onchange = () => set(axis, Number(select.value));
  return element("label", {}, axis.title, select);
}

// It stops only at the values that were solved.
function slider(axis) {
  const slots = inOrder(axis, upTo(axis.choices));
  const input = element("input", { id: `set-${axis.key}`, type: "range", min: 0, max: slots.length - 1 });
  const output = element("output", { ariaHidden: "true" });
  const name = () => (output.value = input.ariaValueText = axis.labels[slots[input.value]]);
  input.value = slots.indexOf(view.settings.get(axis));
  input.oninput = () => {
    name();
    set(axis, slots[input.value]);
  };
  name();
  return element("label", { htmlFor: input.id }, axis.title, output, input);
}

function set(axis, slot) {
  view.settings.set(axis, slot);
  refresh();
}

function choose({ place, series }) {
  view.settings.set(view.color, slice.series[series]);
  set(view.x, slice.places[place]);
}

// The index of the slot on show that is nearest to an axis's setting.
function indexOfSetting(axis, slots) {
  const distances = slots.map((slot) => Math.abs(slot - (view.settings.get(axis) ?? 0)));
  return distances.indexOf(Math.min(...distances));
}

function refresh() {
  slice = sliceOf(view);
  view.chosen = { place: indexOfSetting(view.x, slice.places), series: indexOfSetting(view.color, slice.series) };
  byId("caption").textContent = drawChart(byId("chart"), view, slice);
  byId("chart").ariaLabel = `${view.answer.title} by ${[view.x.title, view.color.title].filter(Boolean).join(" and ")}`;
  showRow(chosenRow());
}

function showRow(row) {
  const { analysis, x, color, chosen } = view;
  const slots = new Map([...view.settings, [x, slice.places[chosen.place]], [color, slice.series[chosen.series]]]);
  const where = analysis.axes.map((axis) => `${axis.title} = ${axis.labels[row === null ? slots.get(axis) : slotOf(axis, row)]}`);
  byId("heading").textContent = [row === null ? "No solved row" : `Row ${analysis.rows[row]}${analysis.planned.includes(row) ? " (planned)" : ""}`, where.join("; ")].filter(Boolean).join(": ");
  for (const group of ["result", "input", "more"]) {
    const columns = analysis.columns.filter((column) => row !== null && column.group === group && cellText(column, row));
    byId(group).replaceChildren(...columns.map((column) => entry(column, row)));
  }
  const statement = analysis.statements[row];
  byId("found").hidden = row === null;
  byId("statement").textContent = statement ?? "This page does not hold this row's statement.";
  byId("copy").hidden = !statement;
  byId("nearest").hidden = Boolean(statement) || !nearestStated();
  byId("copied").textContent = "";
}

function entry(column, row) {
  const value = element("dd", {}, cellText(column, row));
  value.dataset.column = column.name;
  return element("div", {}, element("dt", {}, column.title), value);
}

const nearestStated = () => nearestCell(slice, view.chosen, (row) => row in view.analysis.statements);

// An axis that has the other role already trades places.
function assign(role, other) {
  const axis = axisNamed(view.analysis, byId(role).value);
  if (axis === view[other]) view[other] = view[role] === NO_AXIS && other === "x" ? spare(axis) : view[role];
  view[role] = axis;
  arrange();
}

const spare = (taken) => view.analysis.axes.find((axis) => axis !== taken);

async function copy() {
  let copied = true;
  try {
    await navigator.clipboard.writeText(byId("statement").textContent);
  } catch {
    getSelection().selectAllChildren(byId("statement"));
    copied = document.execCommand("copy");
  }
  byId("copied").textContent = copied ? "Copied." : "It is selected. Press Ctrl+C or ⌘C.";
}

function move(event) {
  if (!MOVES.has(event.key) || event.altKey || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  const [across, up] = MOVES.get(event.key);
  const within = (index, slots) => Math.min(Math.max(index, 0), slots.length - 1);
  choose({ place: within(view.chosen.place + across, slice.places), series: within(view.chosen.series + up, slice.series) });
}

// The analysis that a report's link names, or else the first with the most axes.
function linkedAnalysis() {
  const index = Number(location.hash.match(/^#analysis-(\d+)$/)?.[1]) - 1;
  const depths = STUDY.analyses.map(({ axes, rows }) => (rows.length ? axes.length : -1));
  return index in STUDY.analyses ? index : depths.indexOf(Math.max(...depths));
}

fill(byId("analysis"), STUDY.analyses.map(({ name }, index) => [index, name]), 0);
openAnalysis(linkedAnalysis());
window.onhashchange = () => openAnalysis(linkedAnalysis());
byId("analysis").onchange = (event) => openAnalysis(Number(event.target.value));
byId("answer").onchange = (event) => {
  view.answer = view.analysis.answers[event.target.selectedIndex];
  refresh();
};
byId("x").onchange = () => assign("x", "color");
byId("color").onchange = () => assign("color", "x");
byId("kind").onchange = (event) => {
  view.kind = event.target.value;
  if (view.kind === "heat" && view.color === NO_AXIS) view.color = spare(view.x);
  arrange();
};
byId("copy").onclick = copy;
byId("nearest").onclick = () => {
  choose(nearestStated());
  byId("copy").focus();
};
byId("chart").onkeydown = move;
byId("chart").on("plotly_click", ({ points: [{ curveNumber, pointNumber }] }) => {
  const [series, place] = view.kind === "heat" ? pointNumber : [curveNumber, pointNumber];
  choose({ place, series });
});
