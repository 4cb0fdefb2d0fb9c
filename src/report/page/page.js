// Tooltips, switches for the codes, and sorting. The page reads well without any of them.
// Users' names only ever pass through textContent.
"use strict";

// Marks within this many pixels of the pointer can be picked, and those this close to the nearest tie.
const REACH = 14;
const TIE = 2;
const MOST_TIED = 4;
// The units that the tables' cells use, in seconds and in bytes.
const UNITS = new Map(Object.entries({
  ms: 1e-3, min: 60, h: 3600, days: 86400, KiB: 2 ** 10, MiB: 2 ** 20, GiB: 2 ** 30, TiB: 2 ** 40,
}));

const all = (selector, root = document) => [...root.querySelectorAll(selector)];

function addSwitches() {
  const hidden = new Set();
  const toggle = (code) => {
    if (!hidden.delete(code)) hidden.add(code);
    for (const part of all(`[data-code="${code}"]`)) {
      if (part.hasAttribute("aria-pressed")) part.setAttribute("aria-pressed", !hidden.has(code));
      else part.classList.toggle("off", hidden.has(code));
    }
  };
  for (const key of all(".key[data-code]")) {
    key.setAttribute("role", "button");
    key.setAttribute("aria-pressed", true);
  }
  for (const control of all("[aria-pressed]")) {
    control.addEventListener("click", () => toggle(control.dataset.code));
  }
  document.querySelector("nav").hidden = all("nav button").length === 0;
}

function marksNear(figure, { clientX, clientY }) {
  const measured = all(".mark:not(.off)", figure).map((mark) => {
    const { x, y, width, height } = mark.getBoundingClientRect();
    return { mark, distance: Math.hypot(x + width / 2 - clientX, y + height / 2 - clientY) };
  });
  const near = measured.filter(({ distance }) => distance <= REACH);
  near.sort((a, b) => a.distance - b.distance);
  const tied = near.filter(({ distance }) => distance <= near[0].distance + TIE);
  return tied.slice(0, MOST_TIED).map(({ mark }) => mark);
}

function addTooltips() {
  const tooltip = document.body.appendChild(document.createElement("div"));
  tooltip.setAttribute("role", "tooltip");
  const hide = () => { tooltip.hidden = true; };
  hide();
  // The browser's own tooltip would come up on top of this one.
  for (const title of all(".mark > title")) {
    title.parentNode.setAttribute("aria-label", title.textContent);
    title.remove();
  }
  const show = (event) => {
    const marks = marksNear(event.currentTarget, event);
    tooltip.replaceChildren(...marks.map((mark) => {
      const entry = document.createElement("div");
      entry.textContent = mark.getAttribute("aria-label");
      return entry;
    }));
    tooltip.hidden = marks.length === 0;
    // After the pointer where there is room, and else before it.
    const beside = (at, size, room) => (at + 2 * REACH + size < room ? at + REACH : Math.max(4, at - REACH - size));
    tooltip.style.left = `${beside(event.clientX, tooltip.offsetWidth, innerWidth)}px`;
    tooltip.style.top = `${beside(event.clientY, tooltip.offsetHeight, innerHeight)}px`;
  };
  for (const figure of all("figure")) {
    figure.addEventListener("mousemove", show);
    figure.addEventListener("click", show);
    figure.addEventListener("mouseleave", hide);
  }
  document.addEventListener("wheel", hide, { passive: true });
  document.addEventListener("touchmove", hide, { passive: true });
  document.addEventListener("keydown", hide);
}

// The first number of a cell, such as "-1.5%", "2e-7 to 3e-7" or "12 ms", in its basic unit.
function amount(text) {
  return parseFloat(text) * (UNITS.get(text.split(" ")[1]) ?? 1);
}

function addSorting(table) {
  const body = table.tBodies[0];
  const rows = [...body.rows];
  const headings = all("th", table);
  const names = new Intl.Collator("en", { numeric: true });
  const sort = (heading) => {
    const order = { none: "ascending", ascending: "descending" }[heading.getAttribute("aria-sort") ?? "none"];
    headings.forEach((other) => other.removeAttribute("aria-sort"));
    if (!order) return body.append(...rows);
    heading.setAttribute("aria-sort", order);
    const text = (row) => row.cells[heading.cellIndex].textContent;
    const isNumeric = heading.classList.contains("number");
    const compare = (a, b) => (isNumeric && amount(a) - amount(b)) || names.compare(a, b);
    const sign = order === "ascending" ? 1 : -1;
    // Empty cells stay last either way.
    body.append(...[...rows].sort((a, b) => !text(a) - !text(b) || sign * compare(text(a), text(b))));
  };
  for (const heading of headings) {
    const button = document.createElement("button");
    button.append(...heading.childNodes);
    heading.append(button);
    heading.addEventListener("click", () => sort(heading));
  }
}

addSwitches();
addTooltips();
all("table").forEach(addSorting);
