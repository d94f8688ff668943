// Site names are untrusted text, so they reach the page only through textContent and Vega's own marks.
const data = JSON.parse(document.getElementById("data").textContent);
const language = document.documentElement.lang;
const byId = (id) => document.getElementById(id);
const sum = (values) => values.reduce((total, value) => total + value, 0);
const amount = (value) => value.toLocaleString(language, { maximumFractionDigits: Math.abs(value) < 10 ? 1 : 0 }).replace("-", "\u2212");
const chance = (value) => (value < 0.01 ? "<1%" : value > 0.99 ? ">99%" : `${Math.round(100 * value)}%`);
const shortNumber = new Intl.NumberFormat(language, { notation: "compact", maximumSignificantDigits: 4 }).format;

// Level 1 logs only errors. Vega would warn of each layer that has no rows.
const OPTIONS = { actions: false, renderer: "svg", logLevel: 1, expressionFunctions: { shortNumber } };
const DAY_COLUMNS = ["forecast", "model_forecast", "lower_80", "upper_80", "actual", "last_year", "capacity", "exceed_probability", "backlog", "shifts_needed"];
const ALIGNED_PEAK_CHARTS = Object.keys(data.pickerCharts).filter((id) => id.startsWith("lined-up"));

async function draw(id, spec) {
  return (await vegaEmbed(byId(id), spec, OPTIONS)).view;
}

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

function tableRow(cells, tag = "td") {
  const row = document.createElement("tr");
  for (const content of cells) row.appendChild(document.createElement(tag)).append(content);
  return row;
}

// Draw the components of a total as a waterfall.
function showParts({ parts, total }) {
  const ends = parts.map((_, index) => sum(parts.slice(0, index + 1)));
  const bar = (from, to) => {
    const percent = (value) => `${(100 * Math.max(value, 0)) / Math.max(...ends, 1e-9)}%`;
    const element = document.createElement("div");
    element.className = to < from ? "down" : "";
    Object.assign(element.style, { marginLeft: percent(Math.min(from, to)), width: percent(Math.abs(to - from)) });
    return element;
  };
  const rows = parts.map((part, index) =>
    tableRow([data.days.partNames[index], (index && part > 0 ? "+" : "") + amount(part), bar(ends[index] - part, ends[index])]),
  );
  byId("parts").tBodies[0].replaceChildren(...rows, tableRow([data.days.headers.forecast, total, bar(0, ends.at(-1))]));
}

function showDays(days) {
  const columns = DAY_COLUMNS.filter((name) => name in days);
  const cell = (name, value) => (value === null ? "" : name.endsWith("probability") ? chance(value) : amount(value));
  const rows = data.days.dayNames.map((day, index) => tableRow([day, ...columns.map((name) => cell(name, days[name][index]))]));
  byId("day-table").tHead.replaceChildren(tableRow(["date", ...columns].map((name) => data.days.headers[name]), "th"));
  byId("day-table").tBodies[0].replaceChildren(...rows);
  for (const key of document.querySelectorAll("[data-needs]")) key.hidden = !(key.dataset.needs in days);
}

function showSite(option) {
  showParts(data.days.totals[option]);
  showDays(data.pickerCharts["day-chart"].options[option]);
}

function pick(picker, option) {
  picker.value = option;
  picker.dispatchEvent(new Event("change"));
}

for (const [id, { picker: pickerId, spec }] of Object.entries(data.pickerCharts)) {
  const picker = byId(pickerId);
  const view = await draw(id, { ...spec, datasets: { ...spec.datasets, rows: chartRows(id, picker.value) } });
  picker.addEventListener("change", () => view.data("rows", chartRows(id, picker.value)).resize().runAsync());
}
for (const copy of document.querySelectorAll("[data-follows]")) {
  const picker = byId(copy.dataset.follows);
  copy.append(...picker.cloneNode(true).options);
  copy.value = picker.value;
  copy.addEventListener("change", () => pick(picker, copy.value));
  picker.addEventListener("change", () => (copy.value = picker.value));
}
const views = {};
for (const [id, spec] of Object.entries(data.charts)) views[id] = await draw(id, spec);
if (data.days) {
  const picker = byId("site-picker");
  showSite(picker.value);
  picker.addEventListener("change", () => showSite(picker.value));
  views["heat-map"].addEventListener("click", (_, item) => {
    if (!item?.datum?.number) return;
    pick(picker, item.datum.number);
    byId("days").scrollIntoView({ behavior: "smooth" });
  });
}
document.body.dataset.ready = "true";
