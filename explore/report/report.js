
"use strict";
// Data reaches the page through textContent alone, so a name can never become markup.
const PAGE = 100;
const $ = (selector) => document.querySelector(selector);
const { varied, columns, rows, marks } = JSON.parse($("#data").textContent);
const cell = (place, name) => rows[place][columns.indexOf(name)] ?? null;
const isText = columns.map((_, column) => rows.some((row) => typeof row[column] === "string"));
const state = { column: null, rising: true, page: 0, chosen: null };
const COMPARISONS = {
  "<=": (a, b) => a <= b,
  ">=": (a, b) => a >= b,
  "<": (a, b) => a < b,
  ">": (a, b) => a > b,
  "=": (a, b) => a === b,
};

function shown(value, name) {
  if (value === null || (value === false && name === "pareto")) return "";
  if (value === true) return "✓";
  if (typeof value !== "number" || varied.includes(name)) return String(value);
  return value.toFixed(/_(db|mhz)$/.test(name) ? 1 : /_lsb$|enob/.test(name) ? 2 : 0);
}

function describe(place) {
  const keys = varied.map((key) => `${key} = ${cell(place, key)}`).join(", ");
  const [snr, blocks, adders, reason] = ["snr_db", "dsp_blocks", "adder_bits", "reason"].map((n) => cell(place, n));
  return `${keys}: ${reason ?? `${snr.toFixed(1)} dB, ${blocks} DSP blocks, ${adders} adder bits`}`;
}

// A word of the filter compares a column, as in width<=12, or else is looked for in the row's text.
function test(word) {
  const [, name, sign, wanted] = word.match(/^(\w+)(<=|>=|<|>|=)(.+)$/) ?? [];
  if (!columns.includes(name)) return (place) => rows[place].join(" ").includes(word);
  return (place) => {
    const value = cell(place, name);
    if (typeof value === "number") return COMPARISONS[sign](value, Number(wanted));
    return value !== null && COMPARISONS[sign](String(value), wanted);
  };
}

// Empty cells come last in either direction.
function compare(first, second) {
  const [a, b] = [rows[first][state.column], rows[second][state.column]];
  if (a === null || b === null) return (a === null) - (b === null);
  const numbers = typeof a !== "string" && typeof b !== "string";
  return (state.rising ? 1 : -1) * (numbers ? a - b : String(a).localeCompare(String(b), "en", { numeric: true }));
}

function listed() {
  const words = $("#filter").value.replace(/\s*(<=|>=|<|>|=)\s*/g, "$1").split(/\s+/);
  const tests = words.filter(Boolean).map(test);
  if ($("#front").checked) tests.push((place) => cell(place, "pareto"));
  const places = [...rows.keys()].filter((place) => tests.every((passes) => passes(place)));
  return state.column === null ? places : places.sort(compare);
}

function draw(page) {
  const places = listed();
  const first = page * PAGE;
  const last = Math.min(first + PAGE, places.length);
  state.page = page;
  $("tbody").replaceChildren();
  for (const place of places.slice(first, last)) {
    const row = $("tbody").insertRow();
    row.classList.add(cell(place, "status"));
    row.classList.toggle("chosen", place === state.chosen);
    row.onclick = () => choose(place);
    columns.forEach((name, column) => {
      const entry = row.insertCell();
      entry.textContent = shown(rows[place][column], name);
      entry.classList.toggle("text", isText[column]);
    });
  }
  $("#count").textContent = places.length ? `${first + 1} to ${last} of ${places.length}` : "No point matches";
  $("#previous").disabled = page === 0;
  $("#next").disabled = last === places.length;
}

function choose(place) {
  const command = cell(place, "command");
  state.chosen = place;
  $("#summary").textContent = describe(place);
  $("#command").textContent = command;
  $("#copy").hidden = command === null;
  $("#chosen").hidden = false;
  draw(Math.max(Math.floor(listed().indexOf(place) / PAGE), 0));
}

const headings = $("thead").insertRow();
columns.forEach((name, column) => {
  const heading = headings.appendChild(document.createElement("th"));
  heading.classList.toggle("text", isText[column]);
  heading.appendChild(document.createElement("button")).textContent = name;
  heading.onclick = () => {
    state.rising = state.column !== column || !state.rising;
    state.column = column;
    for (const other of headings.children) other.removeAttribute("aria-sort");
    heading.setAttribute("aria-sort", state.rising ? "ascending" : "descending");
    draw(0);
  };
});

for (const [id, places] of Object.entries(marks)) {
  document.getElementById(id).querySelectorAll("use").forEach((dot, index) => {
    dot.dataset.place = places[index];
    dot.onclick = () => choose(places[index]);
    const tip = dot.appendChild(document.createElementNS(dot.namespaceURI, "title"));
    tip.textContent = describe(places[index]);
  });
}

$("#filter").oninput = $("#front").onchange = () => draw(0);
$("#previous").onclick = () => draw(state.page - 1);
$("#next").onclick = () => draw(state.page + 1);
$("#copy").onclick = () => {
  getSelection().selectAllChildren($("#command"));
  navigator.clipboard?.writeText($("#command").textContent);
};
draw(0);
