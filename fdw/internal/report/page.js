"use strict";

// Marks where two texts differ, between their common start and end. Cell text
// only ever becomes text nodes.
function markDifference(before, after) {
  const a = Array.from(before.textContent), b = Array.from(after.textContent);
  const shorter = Math.min(a.length, b.length);
  let start = 0, end = 0;
  while (start < shorter && a[start] === b[start]) start++;
  while (end < shorter - start && a[a.length - 1 - end] === b[b.length - 1 - end]) end++;
  for (const [element, characters, tag] of [[before, a, "del"], [after, b, "ins"]]) {
    if (characters.length === start + end) continue;
    const mark = document.createElement(tag);
    mark.textContent = characters.slice(start, characters.length - end).join("");
    element.replaceChildren(characters.slice(0, start).join(""), mark, characters.slice(characters.length - end).join(""));
  }
}

function readRepair(tr, index) {
  const text = name => tr.querySelector("." + name).textContent;
  const [before, after] = [".before", ".after"].map(name => tr.querySelector(name + " > .text") ?? document.createElement("span"));
  markDifference(before, after);
  tr.querySelector(".rank").textContent = index + 1;
  return {
    tr, rank: index, probability: Number(tr.dataset.probability),
    key: text("key"), column: text("column"), kind: text("kind"), before: text("before"), after: text("after"),
    words: ["key", "column", "before", "after", "kind", "reason"].map(text).join("\n").toLowerCase(),
  };
}

function enableFilters(repairs) {
  const [search, column, kind, doubtful, shown] = ["search", "column", "kind", "doubtful", "shown"].map(id => document.getElementById(id));
  for (const select of [column, kind]) {
    const names = [...new Set(repairs.map(repair => repair[select.id]))].filter(Boolean).sort();
    select.append(...names.map(name => new Option(name, name)));
    select.hidden = names.length < 2;
  }
  const apply = () => {
    const words = search.value.toLowerCase();
    let count = 0;
    for (const repair of repairs) {
      const matches = repair.words.includes(words) && (!doubtful.checked || repair.probability < 0.9) &&
        [column, kind].every(select => !select.value || select.value === repair[select.id]);
      repair.tr.hidden = !matches;
      count += matches;
    }
    shown.value = `${count.toLocaleString("en")} of ${repairs.length.toLocaleString("en")} shown`;
  };
  const filters = document.querySelector(".filters");
  filters.addEventListener("input", apply);
  filters.hidden = false;
  apply();
}

function enableSorting(repairs, table) {
  const collator = new Intl.Collator("en", { numeric: true });
  for (const button of table.tHead.querySelectorAll("button")) {
    button.addEventListener("click", () => {
      const by = button.dataset.by, header = button.parentElement;
      const sign = header.getAttribute("aria-sort") === "ascending" ? -1 : 1;
      table.querySelector("[aria-sort]").removeAttribute("aria-sort");
      header.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
      const compare = (x, y) => typeof x === "number" ? x - y : collator.compare(x, y);
      repairs.sort((a, b) => sign * compare(a[by], b[by]) || a.rank - b.rank);
      table.tBodies[0].replaceChildren(...repairs.map(repair => repair.tr));
    });
  }
}

const table = document.querySelector("#repairs table");
if (table) {
  const repairs = Array.from(table.tBodies[0].rows, readRepair);
  enableFilters(repairs);
  enableSorting(repairs, table);
}
