// One tooltip serves every chart, for a mouse and for a finger. Vega's own needs a hover, which a finger cannot give.
const TOOLTIP_GAP = 14;
const tooltip = byId("tooltip");
const guide = byId("guide");

function hideTooltip() {
  tooltip.hidden = guide.hidden = true;
}

// Show a title and its [label, value] lines beside the pointer, inside the window. `column` is the box to highlight.
function showTooltip(event, { title, lines, column }) {
  tooltip.querySelector("b").textContent = title;
  tooltip.querySelector("tbody").replaceChildren(...lines.filter(([, value]) => value).map((line) => tableRow(line)));
  tooltip.style.left = "0";
  tooltip.hidden = false;
  const { offsetWidth: width, offsetHeight: height } = tooltip;
  const fitsRight = event.clientX + TOOLTIP_GAP + width < document.documentElement.clientWidth;
  const fitsAbove = event.clientY - TOOLTIP_GAP - height > 0;
  tooltip.style.left = `${Math.max(4, fitsRight ? event.pageX + TOOLTIP_GAP : event.pageX - TOOLTIP_GAP - width)}px`;
  tooltip.style.top = `${fitsAbove ? event.pageY - TOOLTIP_GAP - height : event.pageY + TOOLTIP_GAP}px`;
  guide.hidden = !column;
  if (!column) return;
  const box = { ...column, left: column.left + scrollX, top: column.top + scrollY };
  for (const [side, pixels] of Object.entries(box)) guide.style[side] = `${pixels}px`;
}

// Give an element a tooltip. `describe` takes the pointer's event, and returns the content or nothing.
function addTooltip(element, describe) {
  const show = (event) => {
    const content = describe(event);
    if (content) showTooltip(event, content);
    else hideTooltip();
  };
  element.addEventListener("pointerdown", show);
  element.addEventListener("pointermove", show);
  // A finger leaves as soon as it is lifted, and its tooltip must stay to be read.
  element.addEventListener("pointerleave", (event) => event.pointerType === "mouse" && hideTooltip());
}

// Capturing hides the old tooltip before a chart's own listener can show a new one.
for (const name of ["pointerdown", "pointercancel", "change", "keydown", "resize"]) addEventListener(name, hideTooltip, true);
