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
  byId("parts").tBodies[0].replaceChildren(...rows, tableRow([data.days.totalName, total, bar(0, ends.at(-1))]));
}

// Tabulate the figures that the day chart's tooltips give, and keep only the legend's keys that the chart uses.
function showDays(option) {
  const { spec, shared, options } = data.pickerCharts["day-chart"];
  const columns = spec.usermeta.lines.filter(({ fields }) => fields[0] in options[option]);
  const rows = rowsOf("day-chart", option).map((row, index) =>
    tableRow([data.days.dayNames[index], ...columns.map(({ fields }) => formatFields(row, fields))]),
  );
  byId("day-table").tHead.replaceChildren(tableRow([data.days.dayHeader, ...columns.map(({ label }) => label)], "th"));
  byId("day-table").tBodies[0].replaceChildren(...rows);
  for (const key of document.querySelectorAll("[data-needs]")) key.hidden = !(key.dataset.needs in { ...shared, ...options[option] });
}

// A cell of the heat map has the tooltip of the same site and day in the day chart.
function describeCell({ target }) {
  const cell = target.closest("tbody td");
  if (!cell) return undefined;
  const { option } = cell.parentElement.dataset;
  const day = rowsOf("day-chart", option)[cell.cellIndex - 1];
  return describeRows(data.pickerCharts["day-chart"].spec.usermeta, views["day-chart"], [day], byId("site-picker").options[option].textContent);
}

if (data.days) {
  const picker = byId("site-picker");
  const showSite = () => {
    showDays(picker.value);
    if (data.days.totals) showParts(data.days.totals[picker.value]);
  };
  showSite();
  picker.addEventListener("change", showSite);
  if (byId("heat-map")) addTooltip(byId("heat-map"), describeCell);
}
document.body.dataset.ready = "true";
