// What runs in the page: searching, sorting, filtering, saving, and opening an account. Users' text is only ever set as text.

export const PAGE_SCRIPT = String.raw`
"use strict";
const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const { details, columns } = data;
const accounts = data.rows.map((row, i) => ({ ...Object.fromEntries(data.keys.map((key, k) => [key, row[k]])), i }));
const plain = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
const haystacks = accounts.map((each) => plain([each.account_id, each.name, each.owner].join(" ")));
const STEP = 100;
const state = { sort: null, direction: 1, most: STEP };

function make(tag, attributes, ...children) {
  const isDrawn = ["svg", "polyline", "circle", "line", "text"].includes(tag);
  const node = isDrawn ? document.createElementNS("http://www.w3.org/2000/svg", tag) : document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

const figure = (value) => (Math.abs(value) < 100 ? Math.round(value * 10) / 10 : Math.round(value)).toLocaleString("en-US");
const signed = (value) => (value > 0 ? "+" : "") + figure(value);
const leaving = (each) => (each.mrr && each.mrr_at_risk !== null ? each.mrr_at_risk / each.mrr : 1 - each.probability);
const chosen = (id) => (byId(id) ? byId(id).value : "");

function chart(title, values) {
  const known = [...values.keys()].filter((i) => values[i] !== null);
  const top = Math.max(1, ...known.map((i) => values[i]));
  const at = (i) => [8 + (264 * i) / Math.max(1, values.length - 1), 66 - (56 * values[i]) / top];
  const [first, last] = [known[0], known[known.length - 1]];
  const words = known.length === 0 ? "none" : (first === last ? "" : figure(values[first]) + " on " + details.days[first] + ", ") + figure(values[last]) + " now";
  return make("figure", {}, make("b", {}, title), make("figcaption", {}, words),
    make("svg", { viewBox: "0 0 280 84", role: "img", "aria-label": title + ": " + known.map((i) => figure(values[i])).join(", ") },
      make("line", { x1: 8, x2: 272, y1: 66, y2: 66 }),
      make("polyline", { points: known.map((i) => at(i).join(",")).join(" ") }),
      ...known.map((i) => make("circle", { cx: at(i)[0], cy: at(i)[1], r: 2.5 })),
      make("text", { x: 8, y: 81 }, details.days[0]),
      make("text", { x: 272, y: 81, "text-anchor": "end" }, details.days[values.length - 1])));
}

function detail(account) {
  const line = (tag, ...cells) => make("tr", {}, ...cells.map((cell, c) => make(tag, { class: c < 2 ? "words" : "number" }, cell)));
  const points = details.points[account.i].map(([value, own], c) => line("td", details.labels[c], value, signed(own)));
  const table = make("table", {}, make("thead", {}, line("th", "Column", "This account", "Points")),
    make("tbody", {}, line("td", "Every account starts with", "", figure(details.start || 0)), ...points, line("td", "Score", "", figure(account.score))));
  const charts = make("div", { class: "grid" }, ...details.titles.map((title, c) => chart(title, details.series[account.i][c])));
  return make("tr", { class: "detail" }, make("td", { colspan: columns.length + 1 }, make("p", { class: "about" }, account.account_id), charts, points.length > 0 ? table : ""));
}

function row(account) {
  const [name, ...cells] = data.cells[account.i];
  const opener = details ? make("button", { type: "button", "aria-expanded": false }, name) : name;
  const reasons = [account.reason_1, account.reason_2, account.reason_3].filter(Boolean);
  const node = make("tr", {}, make("th", { scope: "row", class: "words" }, opener),
    ...cells.map((cell, c) => make("td", { class: columns[c + 1].isNumber ? "number" : "words", "data-title": columns[c + 1].title }, ...(cell ? [cell] : []))),
    make("td", { class: "words why" }, ...(reasons.length > 0 ? reasons : [account.i < data.calls ? data.otherwise : ""]).map((reason) => make("div", {}, reason))));
  if (details) opener.addEventListener("click", () => {
    const isOpen = opener.getAttribute("aria-expanded") === "true";
    opener.setAttribute("aria-expanded", !isOpen);
    if (isOpen) node.nextElementSibling.remove();
    else node.after(detail(account));
  });
  return node;
}

function matching() {
  const [show, owner, tier, renewal] = ["show", "owner", "tier", "renewal"].map(chosen);
  const search = plain(chosen("search").trim());
  const isShown = ({ i }) => search !== "" || show === "all" || (show === "newly" ? data.newly.includes(i) : i < data.calls);
  const found = accounts.filter((each) => isShown(each) && haystacks[each.i].includes(search) && (!owner || each.owner === owner) &&
    (!tier || each.tier === tier) && (!renewal || (each.days_to_renewal !== null && each.days_to_renewal <= Number(renewal))));
  if (state.sort === null) return found;
  const { key, isNumber } = columns[state.sort];
  const valueOf = (each) => (isNumber ? (key === "probability" && each[key] !== null ? leaving(each) : each[key]) : data.cells[each.i][state.sort] || null);
  const order = new Intl.Collator(undefined, { numeric: true }).compare;
  return found.sort((one, other) => {
    const [a, b] = [valueOf(one), valueOf(other)];
    return a === null || b === null ? (a === null) - (b === null) : state.direction * (isNumber ? a - b : order(a, b));
  });
}

function draw() {
  const found = matching();
  byId("list").querySelector("tbody").replaceChildren(...found.slice(0, state.most).map(row));
  byId("more").hidden = found.length <= state.most;
  byId("status").textContent = found.length === 0 ? "No account matches." :
    (found.length > state.most ? "The first " + figure(state.most) + " of " : "") + figure(found.length) + (found.length === 1 ? " account." : " accounts.") + (details ? " Choose a name to see more." : "");
}

function save() {
  // A spreadsheet would run text that starts as a formula does.
  const cell = (value) => (typeof value === "string" ? '"' + value.replace(/^(?=\s*[=+\-@])/, "'").replace(/"/g, '""') + '"' : value === null ? "" : value);
  const lines = [data.keys, ...matching().map(({ i }) => data.rows[i])].map((line) => line.map(cell).join(","));
  const href = URL.createObjectURL(new Blob(["\ufeff" + lines.join("\r\n") + "\r\n"], { type: "text/csv" }));
  make("a", { href, download: "calls-" + data.day + ".csv" }).click();
}

const heads = [...byId("list").querySelectorAll("thead th")].slice(0, columns.length);
heads.forEach((head, c) => {
  const button = make("button", { type: "button" }, columns[c].title);
  head.replaceChildren(button);
  button.addEventListener("click", () => {
    const isLargestFirst = ["mrr", "mrr_at_risk", "probability"].includes(columns[c].key);
    state.direction = state.sort === c ? -state.direction : isLargestFirst ? -1 : 1;
    state.sort = c;
    for (const each of heads) each.removeAttribute("aria-sort");
    head.setAttribute("aria-sort", state.direction > 0 ? "ascending" : "descending");
    draw();
  });
});
byId("controls").hidden = false;
byId("controls").addEventListener("submit", (event) => event.preventDefault());
byId("controls").addEventListener("input", () => { state.most = STEP; draw(); });
byId("more").addEventListener("click", () => { state.most += 5 * STEP; draw(); });
byId("save").addEventListener("click", save);
draw();
`;
