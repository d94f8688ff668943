// Sites' names are users' text: they reach the page only through textContent and Vega's own marks.
const data = JSON.parse(document.getElementById("data").textContent);
const byId = (id) => document.getElementById(id);
const amount = (value) => value.toLocaleString("en", { maximumFractionDigits: Math.abs(value) < 10 ? 1 : 0 }).replace("-", "\u2212");
const chance = (value) => (value < 0.01 ? "<1%" : value > 0.99 ? ">99%" : `${Math.round(100 * value)}%`);

// Level 1 logs only errors. Vega would warn of each layer that has no rows.
const OPTIONS = { actions: false, renderer: "svg", logLevel: 1 };
const DAY_COLUMNS = {
  forecast: ["Forecast", amount],
  lower_80: ["80% from", amount],
  upper_80: ["80% to", amount],
  actual: ["Actual", amount],
  last_year: ["Last year", amount],
  capacity: ["Capacity", amount],
  exceed_probability: ["Chance over", chance],
  backlog: ["Backlog", amount],
  shifts_needed: ["Shifts", amount],
};

async function draw(id, spec) {
  return (await vegaEmbed(byId(id), spec, OPTIONS)).view;
}

function rowsOf(dates, columns) {
  return dates.map((date, index) => ({
    date,
    ...Object.fromEntries(Object.entries(columns).map(([name, values]) => [name, values[index]])),
  }));
}

function tableRow(cells, tag = "td") {
  const row = document.createElement("tr");
  for (const content of cells) row.appendChild(document.createElement(tag)).append(content);
  return row;
}

function showParts({ parts, total }) {
  const ends = parts.map((_, index) => parts.slice(0, index + 1).reduce((sum, part) => sum + part));
  const bar = (from, to) => {
    const percent = (value) => `${(100 * Math.max(value, 0)) / Math.max(...ends, 1e-9)}%`;
    const element = document.createElement("div");
    element.className = to < from ? "down" : "";
    Object.assign(element.style, { marginLeft: percent(Math.min(from, to)), width: percent(Math.abs(to - from)) });
    return element;
  };
  const rows = parts.map((part, index) =>
    tableRow([data.partNames[index], (index && part > 0 ? "+" : "") + amount(part), bar(ends[index] - part, ends[index])]),
  );
  byId("parts").tBodies[0].replaceChildren(...rows, tableRow(["Forecast", total, bar(0, ends.at(-1))]));
}

function showDays(days) {
  const columns = Object.entries(DAY_COLUMNS).filter(([name]) => name in days);
  const cells = (index) => columns.map(([name, [, form]]) => (days[name][index] === null ? "" : form(days[name][index])));
  byId("day-table").tHead.replaceChildren(tableRow(["Day", ...columns.map(([, [title]]) => title)], "th"));
  byId("day-table").tBodies[0].replaceChildren(...data.dayNames.map((name, index) => tableRow([name, ...cells(index)])));
  for (const key of document.querySelectorAll("[data-needs]")) key.hidden = !(key.dataset.needs in days);
}

async function withPicker(pickerId, chartId, spec, rowsFor) {
  const picker = byId(pickerId);
  const view = await draw(chartId, { ...spec, datasets: { ...spec.datasets, rows: rowsFor(picker.value) } });
  picker.addEventListener("change", () => view.data("rows", rowsFor(picker.value)).resize().runAsync());
  return picker;
}

if (data.series) {
  const picker = await withPicker("site-picker", "day-chart", data.dayChart, (number) => {
    showParts(data.series[number]);
    showDays(data.series[number].days);
    return rowsOf(data.dates, data.series[number].days);
  });
  (await draw("heat-map", data.heatMap)).addEventListener("click", (_, item) => {
    if (!item?.datum?.number) return;
    picker.value = item.datum.number;
    picker.dispatchEvent(new Event("change"));
    byId("days").scrollIntoView({ behavior: "smooth" });
  });
}
for (const [index, spec] of (data.pastPeaks ?? []).entries()) await draw(`past-peak-${index}`, spec);
if (data.dailySeries) {
  const dates = data.dailyDates.map(Date.parse);
  await withPicker("daily-picker", "daily-chart", data.dailyChart, (number) => rowsOf(dates, data.dailySeries[number]));
}
if (data.monthSeries) {
  const months = data.months.map(Date.parse);
  await withPicker("month-picker", "month-chart", data.monthChart, (number) => rowsOf(months, data.monthSeries[number]));
}
document.body.dataset.ready = "true";
