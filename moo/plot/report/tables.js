function showTotals(index) {
  const body = byId("totals").tBodies[0];
  body.replaceChildren();
  for (const { key, title, isPart, texts } of content.totals) {
    const row = Object.assign(body.insertRow(), { id: `total-${key}`, className: isPart ? "part" : "" });
    const [own, change, percent] = texts[index];
    append(row, "th", title);
    for (const text of [own, texts[0][0], change, percent]) append(row, "td", withMinus(text));
  }
}

const onTwoLines = (title) => (title.includes(" (") ? title.replace(" (", "\n(") : title.replace(" ", "\n"));

function cellText(value, { decimals }) {
  if (Number.isNaN(value)) return "";
  return decimals === null ? amount(value) : fixed(value, decimals);
}

// A row without any amount is that of an idle unit or fuel, and is left out.
async function showAccounts(index) {
  const cells = await unpack(content.charts[index].split(" ")[1], content.tables[0].columns.length);
  const section = byId("accounts");
  section.replaceChildren();
  for (const { by, rows, columns } of content.tables) {
    append(section, "h2", `Accounts by ${by}`);
    const table = append(Object.assign(append(section, "div"), { className: "scrolls" }), "table");
    table.id = `by-${by}`;
    const [head, body] = [table.createTHead().insertRow(), table.createTBody()];
    for (const title of [capitalised(by), ...columns.map((column) => column.title)]) append(head, "th", onTwoLines(title));
    cells.splice(0, rows.length).forEach((values, at) => {
      if (!values.some(Boolean)) return;
      const row = body.insertRow();
      append(row, "th", rows[at]);
      values.forEach((value, column) => append(row, "td", cellText(value, columns[column])));
    });
  }
  const hint = "Fuel cost includes other running costs. Fuel burnt is in the unit in which fuel is priced.";
  append(section, "p", hint).className = "hint";
}
