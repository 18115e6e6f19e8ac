// Drawing a slice with Plotly.

const INK = "#1b2530";
const GREY = "#55616e";
const SYMBOLS = ["circle", "square", "triangle-up", "diamond", "triangle-down", "cross", "x"];
const MOST_TICKS = 12;
const LONGEST_LABEL = 36;
const STEADY_RANGE = 50;
const WIDE_RANGE = 20; // The ratio of the answers from which their colours are on a logarithmic scale.

// Plotly reads some HTML in its texts.
const plain = (text) => text.replace(/&/g, "&amp;").replace(/</g, "&lt;").replace(/>/g, "&gt;");
const short = (text) => plain([...text].length > LONGEST_LABEL ? [...text].slice(0, LONGEST_LABEL - 1).join("") + "…" : text);

function scale(column) {
  return {
    title: { text: plain(column.title), standoff: 10 },
    type: "linear",
    tickformat: column.percent ? "~%" : ",~g",
    automargin: true,
    fixedrange: true,
    zeroline: false,
    showline: true,
    linecolor: GREY,
    gridcolor: "#e4e8ec",
  };
}

// An axis on which the values stand one step apart.
function steps(axis, slots) {
  const long = axis.labels.some((label) => label.length > 5);
  const every = Math.ceil(slots.length / (MOST_TICKS * (!axis.values ? 2 : long ? 0.6 : 1)));
  const ticks = upTo(slots.length).filter((index) => index % every === 0);
  const ticktext = ticks.map((index) => short(axis.labels[slots[index]]));
  return { ...scale(axis), tickvals: ticks, ticktext, range: [-0.5, slots.length - 0.5], showgrid: false };
}

const heights = ({ answer }, slice) => slice.cells.map((line) => line.map((row) => answer.values[row] ?? null));

function hoverTexts({ analysis, answer, x, color }, slice) {
  const column = analysis.columns.find(({ name }) => name === answer.name);
  const named = (axis, slots) => slots.map((slot) => (axis.key ? `<br>${short(axis.title)}: ${short(axis.labels[slot])}` : ""));
  const [across, up, title] = [named(x, slice.places), named(color, slice.series), short(answer.title)];
  return slice.cells.map((line, series) =>
    line.map((row, place) => (row === null ? "" : `<b>${title}: ${plain(cellText(column, row))}</b>${across[place]}${up[series]}`)),
  );
}

// One scale for every setting lets a control be seen to move the lines, unless it would flatten most of them.
function steadyRange(answer) {
  if (answer.percent) return { range: [0, 1.03] };
  const solved = answer.values.filter((value) => value !== null);
  const [low, high] = [Math.min(...solved), Math.max(...solved)];
  if (answer.level || !(low > 0 && low < high && high <= STEADY_RANGE * low)) return { autorange: true };
  return { range: [Math.max(low - 0.05 * (high - low), 0), high + 0.05 * (high - low)] };
}

function lines(view, slice) {
  const { answer, x, color, chosen } = view;
  const [values, texts] = [heights(view, slice), hoverTexts(view, slice)];
  const shift = (series) => 0.5 * ((series + 0.5) / slice.series.length - 0.5);
  const across = (series) => slice.places.map((slot, place) => (x.values ? x.values[slot] : place + shift(series)));
  const traces = slice.series.map((slot, series) => ({
    type: "scatter",
    mode: x.values ? "lines+markers" : "markers",
    name: short(color.labels[slot]),
    x: across(series),
    y: values[series],
    hovertext: texts[series],
    hoverinfo: "text",
    line: { color: STUDY.colors[series], width: 1.5 },
    marker: { color: STUDY.colors[series], symbol: SYMBOLS[series], size: slice.places.length > 30 ? 4 : 9 },
  }));
  const layout = {
    xaxis: x.values ? scale(x) : steps(x, slice.places),
    yaxis: { ...scale(answer), ...steadyRange(answer) },
    showlegend: color !== NO_AXIS,
    legend: { title: { text: short(color.title) }, itemclick: false, itemdoubleclick: false },
    shapes: [],
    annotations: [],
  };
  if (answer.level) {
    const [y, text] = answer.level;
    layout.shapes.push({ type: "line", xref: "paper", x0: 0, x1: 1, y0: y, y1: y, line: { color: GREY, dash: "dot", width: 1.5 } });
    layout.annotations.push({ xref: "paper", x: 0, y, text: plain(text), xanchor: "left", yanchor: "bottom", showarrow: false });
  }
  const height = values[chosen.series][chosen.place];
  if (height !== null) {
    const centre = { xsizemode: "pixel", ysizemode: "pixel", xanchor: across(chosen.series)[chosen.place], yanchor: height };
    layout.shapes.push({ type: "circle", ...centre, x0: -10, x1: 10, y0: -10, y1: 10, line: { color: INK, width: 2 } });
  }
  return { traces, layout };
}

// The edges between cells that reach a level and cells that do not. A smooth contour would be an interpolation.
function boundary(values, level) {
  const differ = (a, b) => a != null && b != null && a >= level !== b >= level;
  const edges = values.flatMap((line, y) =>
    line.flatMap((value, x) => [
      differ(value, line[x + 1]) ? `M${x + 0.5},${y - 0.5}L${x + 0.5},${y + 0.5}` : "",
      differ(value, values[y + 1]?.[x]) ? `M${x - 0.5},${y + 0.5}L${x + 0.5},${y + 0.5}` : "",
    ]),
  );
  return edges.join("");
}

function colouring(answer, values) {
  const solved = values.flat().filter((value) => value !== null);
  const [low, high] = [Math.min(...solved), Math.max(...solved)];
  const colorbar = { title: { text: short(answer.title), side: "right" }, thickness: 16, tickformat: scale(answer).tickformat };
  if (answer.percent || answer.level || !(low > 0 && high > WIDE_RANGE * low)) return { z: values, colorbar };
  const decades = upTo(Math.ceil(Math.log10(high / low)) + 2).map((step) => Math.floor(Math.log10(low)) + step);
  const ticks = decades.flatMap((decade) => (high < 1e4 * low ? [1, 2, 5] : [1]).map((digit) => Number(`${digit}e${decade}`)));
  const ticktext = ticks.map((tick) => tick.toLocaleString("en", { maximumSignificantDigits: 1 }));
  return {
    z: values.map((line) => line.map((value) => value && Math.log10(value))),
    colorbar: { ...colorbar, tickvals: ticks.map(Math.log10), ticktext },
  };
}

function heatMap(view, slice) {
  const { answer, x, color, chosen } = view;
  const values = heights(view, slice);
  const trace = {
    type: "heatmap",
    ...colouring(answer, values),
    colorscale: "Viridis",
    zsmooth: false,
    hoverongaps: false,
    hovertext: hoverTexts(view, slice),
    hoverinfo: "text",
  };
  const cell = { type: "rect", x0: chosen.place - 0.5, x1: chosen.place + 0.5, y0: chosen.series - 0.5, y1: chosen.series + 0.5 };
  const path = answer.level && boundary(values, answer.level[0]);
  const shapes = [
    ...(path ? [{ type: "path", path, line: { color: "#fff", width: 2.5 } }] : []),
    { ...cell, line: { color: "#fff", width: 5 } },
    { ...cell, line: { color: INK, width: 2 } },
  ];
  return { traces: [trace], layout: { xaxis: steps(x, slice.places), yaxis: steps(color, slice.series), shapes }, outlined: path };
}

// A label at each planned row that is on show.
function plannedLabels({ analysis, kind }, slice, traces) {
  return slice.cells.flatMap((line, series) =>
    line.flatMap((row, place) => {
      if (!analysis.planned.includes(row)) return [];
      const [x, y] = kind === "heat" ? [place, series] : [traces[series].x[place], traces[series].y[place]];
      return y === null ? [] : [{ x, y, text: "planned", ax: -35, ay: -35, standoff: 10, arrowhead: 2, bgcolor: "#fff" }];
    }),
  );
}

// Draw, and return what the caption should say.
function drawChart(element, view, slice) {
  const { traces, layout, outlined } = (view.kind === "heat" ? heatMap : lines)(view, slice);
  layout.annotations = [...(layout.annotations ?? []), ...plannedLabels(view, slice, traces)];
  const common = {
    margin: { l: 70, r: 20, t: 10, b: 50 },
    font: { family: getComputedStyle(document.body).fontFamily, size: 13, color: INK },
    hovermode: "closest",
    hoverlabel: { bgcolor: "#fff", font: { color: INK } },
    dragmode: false,
  };
  Plotly.react(element, traces, { ...common, ...layout }, { displayModeBar: false, responsive: true, doubleClick: false });
  if (outlined) return `The white line parts the rows on either side of ${view.answer.level[1]}.`;
  const thinned = slice.series.length < slice.allSeries;
  return thinned ? `There are lines for ${slice.series.length} of the ${slice.allSeries} values. The heat map has all.` : "";
}
