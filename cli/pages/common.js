// The first script of both HTML pages: it reads the page's JSON into `data`, and has the helpers
// for elements, numbers and tables. cli/common/page.c joins the scripts into one.
"use strict";
const data = JSON.parse(document.getElementById("data").textContent);
const main = document.querySelector("main");

// Strings become text nodes, so nothing from the data is ever parsed as markup.
function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children.flat().filter((child) => child !== null));
  return node;
}
const html = (tag, attributes, ...children) => fill(document.createElement(tag), attributes, children);
const svg = (tag, attributes, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

const sum = (numbers) => numbers.reduce((a, b) => a + b, 0);
const count = (number) => number.toLocaleString("en-US");
const percent = (share) => (share > 0 && share < 0.0005 ? "<0.1" : (100 * (share || 0)).toFixed(1)) + "%";

function scaled(value, units) {
  let step = 0;
  for (; value >= 999.5 && step < units.length - 1; step++) value /= 1000;
  return Number(value.toPrecision(3)) + units[step];
}
const duration = (ns) => scaled(ns, [" ns", " \u00b5s", " ms", " s"]);
const magnitude = (value) => scaled(value, ["", "k", "M", "G", "T"]);

// A column is {title, value(row), show(value, row), text}. Clicking a title sorts by that column.
function sortableTable(columns, rows, choose, chosen) {
  const body = html("tbody", {});
  const style = (column) => ({ class: column.text ? "text" : "" });
  const lines = rows.map((row) => {
    const cells = columns.map((column) => {
      const value = column.value(row);
      return html("td", style(column), value === null ? "" : column.show ? column.show(value, row) : value);
    });
    const line = html("tr", choose ? { tabindex: 0, class: row === chosen ? "chosen" : "" } : {}, cells);
    if (choose) {
      line.onclick = () => {
        document.querySelector("tr.chosen")?.classList.remove("chosen");
        line.classList.add("chosen");
        choose(row);
      };
      line.onkeydown = (event) => event.key === "Enter" && line.click();
    }
    body.append(line);
    return { row, line };
  });
  const titles = columns.map((column) => {
    const title = html("th", style(column), html("button", {}, column.title));
    title.onclick = () => {
      const order = title.getAttribute("aria-sort");
      const ascending = order ? order === "descending" : Boolean(column.text);
      titles.forEach((other) => other.removeAttribute("aria-sort"));
      title.setAttribute("aria-sort", ascending ? "ascending" : "descending");
      const key = (entry) => column.value(entry.row) ?? -1;
      lines.sort((a, b) => (ascending ? 1 : -1) * ((key(a) > key(b)) - (key(a) < key(b))));
      lines.forEach((entry) => body.append(entry.line));
    };
    return title;
  });
  return html("div", { class: "scroll" }, html("table", {}, html("thead", {}, html("tr", {}, titles)), body));
}
