// Level 1 logs only errors; Vega would warn of each layer that has no rows. Its own labels for screen readers are in
// English, so they are turned off, and each chart is labelled by its description.
const OPTIONS = { actions: false, renderer: "svg", logLevel: 1, tooltip: () => {}, config: { aria: false }, expressionFunctions: { shortNumber } };
const ALIGNED_PEAK_CHARTS = Object.keys(data.pickerCharts).filter((id) => id.startsWith("lined-up"));

// Convert the columns that a chart stores for one picker option into the rows that Vega expects.
function rowsOf(id, option) {
  const { shared, options } = data.pickerCharts[id];
  const columns = Object.entries({ ...shared, ...options[option] });
  return columns[0][1].map((_, index) => Object.fromEntries(columns.map(([name, values]) => [name, values[index]])));
}

// The lead-up chart continues into the forecast, and the aligned peaks share one vertical scale.
function chartRows(id, option) {
  const rows = rowsOf(id, option);
  if (id === "lead-up") return [...rows, ...rowsOf("day-chart", option)];
  if (!ALIGNED_PEAK_CHARTS.includes(id)) return rows;
  const top = Math.max(...ALIGNED_PEAK_CHARTS.flatMap((other) => Object.values(data.pickerCharts[other].options[option]).flat()));
  return rows.map((row) => ({ ...row, top }));
}

// Describe the rows that share one place on a chart's x axis, as the chart's `usermeta` prescribes.
function describeRows({ lines, dateFormat, series }, view, rows, subject) {
  const [row] = rows;
  const when = row.title ?? view.locale().utcFormat(dateFormat)(new Date(row.date));
  return {
    title: [subject, when, row.holiday].filter(Boolean).join(" · "),
    lines: rows.flatMap((each) => lines.map(({ label, fields }) => [series ? each[series] : label, formatFields(each, fields)])),
  };
}

// Find the column of a chart that is nearest to the pointer, so that all of its height is the target.
function findColumn(event, element, view, field, rows) {
  const scale = view.scale("x");
  const halfBand = (scale.bandwidth?.() ?? 0) / 2;
  const centreOf = (row) => scale(scale.type === "utc" ? new Date(row[field]) : row[field]) + halfBand;
  const box = element.querySelector("svg").getBoundingClientRect();
  const [left, top] = [box.left + view.origin()[0] + view.padding().left, box.top + view.origin()[1] + view.padding().top];
  const distanceTo = (row) => Math.abs(left + centreOf(row) - event.clientX);
  const nearest = rows.reduce((best, row) => (distanceTo(row) < distanceTo(best) ? row : best));
  const halfWidth = Math.max(halfBand, 2);
  return {
    rows: rows.filter((row) => row[field] === nearest[field]),
    column: { left: left + centreOf(nearest) - halfWidth, top, width: 2 * halfWidth, height: view.height() },
  };
}

// Vega describes its groups in English whatever its options, and does so again each time that it draws.
function removeRoleDescriptions(element) {
  const attribute = "aria-roledescription";
  const remove = () => [element, ...element.querySelectorAll(`[${attribute}]`)].forEach((each) => each.removeAttribute(attribute));
  new MutationObserver(remove).observe(element, { subtree: true, attributeFilter: [attribute] });
  remove();
}

// Draw a chart. `currentRows` and `currentSubject` give what it shows at the time, which a picker may change.
async function draw(id, spec, currentRows, currentSubject) {
  const element = byId(id);
  const { view } = await vegaEmbed(element, { ...spec, datasets: { ...spec.datasets, rows: currentRows() } }, OPTIONS);
  element.setAttribute("role", "img");
  element.setAttribute("aria-label", spec.description);
  element.querySelector("svg").setAttribute("aria-hidden", "true");
  removeRoleDescriptions(element);
  addTooltip(element, (event) => {
    if (spec.usermeta) {
      const { rows, column } = findColumn(event, element, view, spec.usermeta.column, currentRows());
      return { ...describeRows(spec.usermeta, view, rows, currentSubject()), column };
    }
    const markTooltip = event.target.__data__?.tooltip;
    return markTooltip && { title: currentSubject(), lines: Object.entries(markTooltip) };
  });
  return view;
}

const views = {};
for (const [id, { picker: pickerId, spec }] of Object.entries(data.pickerCharts)) {
  const picker = byId(pickerId);
  const currentRows = () => chartRows(id, picker.value);
  views[id] = await draw(id, spec, currentRows, () => chosenName(picker));
  picker.addEventListener("change", () => views[id].data("rows", currentRows()).resize().runAsync());
}
for (const [id, spec] of Object.entries(data.charts)) {
  await draw(id, spec, () => structuredClone(spec.datasets.rows), () => byId(id).dataset.subject);
}
