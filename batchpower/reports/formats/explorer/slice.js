// The rows that the reader's choices leave, laid out by the horizontal axis and the colour.

const STUDY = JSON.parse(document.getElementById("data").textContent);

// Stands in where there is no axis to draw along.
const NO_AXIS = { key: "", title: "", labels: [""], values: null, choices: 1, at: null, own: null };

const upTo = (count) => Array.from({ length: count }, (_, index) => index);
const slotOf = (axis, row) => (axis.own ?? axis.at)?.[row] ?? 0;
const inOrder = (axis, slots) => slots.sort((a, b) => (axis.values ? axis.values[a] - axis.values[b] : a - b));
const cellText = (column, row) => column.texts[column.codes ? column.codes[row] : 0];

function evenly(items, most) {
  if (items.length <= most) return items;
  return upTo(most).map((step) => items[Math.round((step * (items.length - 1)) / (most - 1))]);
}

// `cells[series][place]` is a row's index, or null where none was solved.
function sliceOf({ analysis, x, color, kind, settings }) {
  const others = analysis.axes.filter((axis) => axis !== x && axis !== color);
  const rows = upTo(analysis.rows.length).filter((row) =>
    others.every((axis) => axis.at[row] === settings.get(axis) || axis.at[row] < 0),
  );
  const slots = (axis) => inOrder(axis, [...new Set([...upTo(axis.choices), ...rows.map((row) => slotOf(axis, row))])]);
  const places = slots(x);
  const allSeries = slots(color);
  const series = kind === "heat" ? allSeries : evenly(allSeries, STUDY.colors.length);
  const cells = series.map(() => places.map(() => null));
  const placeAt = new Map(places.map((slot, index) => [slot, index]));
  const seriesAt = new Map(series.map((slot, index) => [slot, index]));
  for (const row of rows) {
    const line = cells[seriesAt.get(slotOf(color, row))];
    if (line) line[placeAt.get(slotOf(x, row))] ??= row;
  }
  return { places, series, cells, allSeries: allSeries.length };
}

// The cell nearest to another among those whose row passes a test, or null.
function nearestCell(slice, from, passes) {
  let best = null;
  let least = Infinity;
  slice.cells.forEach((line, series) =>
    line.forEach((row, place) => {
      const distance = Math.abs(place - from.place) + 1.5 * Math.abs(series - from.series);
      if (row !== null && distance < least && passes(row)) [best, least] = [{ place, series }, distance];
    }),
  );
  return best;
}
