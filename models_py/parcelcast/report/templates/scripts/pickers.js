// Each picker keeps its choice in the page's address, by name, so that a reload or a bookmark shows the same site.
const parameterOf = (picker) => picker.id.replace("-picker", "");
const chosenName = (picker) => picker.selectedOptions[0]?.textContent;
const pickers = [...document.querySelectorAll("select:not([data-follows])")];

function findOption(picker, name) {
  return [...picker.options].findLast((option) => option.textContent === name);
}

function pick(picker, option) {
  picker.value = option;
  picker.dispatchEvent(new Event("change", { bubbles: true }));
}

function changeAddress(change) {
  const address = new URL(location);
  change(address);
  try {
    history.replaceState(null, "", address);
  } catch {
    // A preview in a mail program has no address of its own. The picker works there all the same.
  }
}

for (const picker of pickers) {
  const parameter = parameterOf(picker);
  picker.value = findOption(picker, new URLSearchParams(location.search).get(parameter))?.value ?? 0;
  picker.addEventListener("change", () =>
    changeAddress(({ searchParams }) => (picker.selectedIndex ? searchParams.set(parameter, chosenName(picker)) : searchParams.delete(parameter))),
  );
}
for (const copy of document.querySelectorAll("[data-follows]")) {
  const picker = byId(copy.dataset.follows);
  copy.append(...picker.cloneNode(true).options);
  copy.value = picker.value;
  copy.addEventListener("change", () => pick(picker, copy.value));
  picker.addEventListener("change", () => (copy.value = picker.value));
}

// A site's link is its address. Following it in place spares drawing the whole page again.
addEventListener("click", (event) => {
  const link = event.target.closest?.('a[href^="?site="]');
  const option = link && findOption(byId("site-picker"), new URL(link.href).searchParams.get("site"));
  if (!option || event.ctrlKey || event.metaKey || event.shiftKey) return;
  event.preventDefault();
  pick(byId("site-picker"), option.value);
  byId("days").scrollIntoView();
});
