// Puts the chosen plan's tables into the page. Their HTML comes from tables.py, with users' text escaped.
function append(parent, tag, properties = {}) {
  return parent.appendChild(Object.assign(document.createElement(tag), properties));
}

function showTotals(plan) {
  byId("totals").innerHTML = plan.totals;
  const { rows } = byId("totals").querySelector("tbody");
  for (const at of content.partRows) rows[at].className = "part";
}

function showBreakdowns(id, views) {
  const holder = byId(`${id}-tables`);
  holder.replaceChildren();
  byId(id).hidden = !views.length;
  for (const { by, html, bars } of views) {
    const block = append(holder, "div", { className: "breakdown", id: `${id}-by-${by}` });
    append(block, "h3", { textContent: `By ${by}` });
    append(block, "div", { className: "scrolls", innerHTML: html });
    if (bars) addBars(block.querySelector("table"), bars);
  }
}

// Draws each value beside the table's second column, as a bar from a common zero.
function addBars(table, values) {
  const least = Math.min(0, ...values);
  const range = Math.max(0, ...values) - least || 1;
  table.tHead.rows[0].cells[1].after(Object.assign(document.createElement("th"), { className: "bar" }));
  values.forEach((value, at) => {
    const cell = Object.assign(table.tBodies[0].rows[at].insertCell(2), { className: "bar" });
    const { style } = append(cell, "div");
    style.marginLeft = `${(100 * (Math.min(value, 0) - least)) / range}%`;
    style.width = `${(100 * Math.abs(value)) / range}%`;
    style.background = value < 0 ? colours.blue : colours.red;
  });
}

async function showTables(index) {
  const { changes, accounts, limits } = content.tables[index] ? await unpackJson(content.tables[index]) : { changes: [], accounts: [] };
  byId("limit-use").hidden = !limits;
  byId("limit-table").innerHTML = limits?.html ?? "";
  byId("limit-notes").replaceChildren();
  for (const textContent of limits?.notes ?? []) append(byId("limit-notes"), "li", { textContent });
  showBreakdowns("changes", changes);
  showBreakdowns("accounts", accounts);
}
