// Site names are untrusted text, so they reach the page only through textContent and Vega's own marks.
const data = JSON.parse(document.getElementById("data").textContent);
const language = document.documentElement.lang;
const byId = (id) => document.getElementById(id);
const sum = (values) => values.reduce((total, value) => total + value, 0);
const amount = (value) => value.toLocaleString(language, { maximumFractionDigits: Math.abs(value) < 10 ? 1 : 0 }).replace("-", "\u2212");
const chance = (value) => (value < 0.01 ? "<1%" : value > 0.99 ? ">99%" : `${Math.round(100 * value)}%`);
const shortNumber = new Intl.NumberFormat(language, { notation: "compact", maximumSignificantDigits: 4 }).format;

// Format a row's figure, or the range between two of them. The result is empty if the row lacks one.
function formatFields(row, fields) {
  if (fields.some((name) => row[name] == null)) return "";
  return fields.map((name) => (name.endsWith("probability") ? chance : amount)(row[name])).join(data.rangeSeparator);
}

function tableRow(cells, tag = "td") {
  const row = document.createElement("tr");
  for (const content of cells) row.appendChild(document.createElement(tag)).append(content);
  return row;
}

// A link such as "and 20 more" reveals the rest of its table.
for (const link of document.querySelectorAll("a.more")) {
  link.addEventListener("click", (event) => {
    event.preventDefault();
    const note = link.closest("p");
    for (const row of note.previousElementSibling.querySelectorAll("tr[hidden]")) row.hidden = false;
    if (note.nextElementSibling?.matches(".beyond")) note.nextElementSibling.hidden = false;
    note.remove();
  });
}
