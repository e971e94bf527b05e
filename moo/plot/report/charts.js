// Plotly reads tags in every text, so users' text reaches it only through this.
const asText = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
const money = asText(content.currency);
const mass = asText(content.emissionUnit);

const withMinus = (number) => number.replace("-", "−");

function fixed(value, decimals) {
  const digits = { minimumFractionDigits: decimals, maximumFractionDigits: decimals, signDisplay: "negative" };
  return withMinus(Number(value.toFixed(decimals)).toLocaleString("en-US", digits));
}

// As moo/amounts.py prints it: two decimals, or four significant digits where that shows more.
function amount(value) {
  const size = Math.abs(value);
  return fixed(value, size >= 10 || size < 1e-7 ? 2 : 3 - Math.floor(Math.log10(size)));
}

const numberAxis = (title, more = {}) => ({
  title: { text: title, standoff: 8 }, automargin: true, gridcolor: colours.grid, zerolinecolor: "#bbb",
  ticklabelstandoff: 4, exponentformat: "none", tickformat: ",.10~r", hoverformat: ",.6~r", ...more,
});

function draw(id, traces, layout) {
  const shared = {
    height: 320, margin: { l: 60, r: 16, t: 30, b: 44 }, font: { family: "system-ui, Arial, sans-serif", size: 12 },
    legend: { orientation: "h", x: 0, y: 1.01, yanchor: "bottom", traceorder: "normal" },
    hoverlabel: { namelength: -1 }, uirevision: "kept", showlegend: true,
  };
  const modeBarButtons = [["toImage", "zoom2d", "pan2d", "resetScale2d"]];
  const config = { responsive: true, displaylogo: false, typesetMath: false, modeBarButtons };
  return Plotly.react(id, traces, { ...shared, ...layout }, config);
}

function drawFront(index) {
  const spots = (some) => ({ x: some.map((point) => point.emission), y: some.map((point) => shown(point.profit)) });
  const [emissions, bounds] = content.envelope;
  const proven = points.filter((point) => point.emission <= emissions.at(-1));
  const named = points.filter((point) => point.name);
  const quiet = { hoverinfo: "skip", showlegend: false };
  const traces = [
    { ...spots(points), name: "Pareto front", mode: "lines+markers", hoverinfo: "text",
      line: { color: colours.blue, width: 1.5 }, marker: { size: 7 },
      hovertext: points.map((point, at) => `Point ${at + 1}<br>${amount(shown(point.profit))} ${money}` +
        `<br>${amount(point.emission)} ${mass}`) },
    { x: [...emissions, ...spots(proven).x], y: [...bounds.map(shown), ...spots(proven).y], name: content.boundName, mode: "lines",
      hoverinfo: "skip", fill: "toself", fillcolor: `${colours.band}99`, line: { color: colours.grey, width: 0.7 }, visible: bounds.length > 1 },
    { ...spots(named), ...quiet, mode: "markers+text", text: named.map((point) => point.name), cliponaxis: false,
      textposition: named.map((point) => (isCost ? "top right" : point.name === "BEC" ? "bottom right" : "top left")),
      marker: { size: 11, color: colours.red } },
    { ...spots([points[index]]), hoverinfo: "skip", name: "Chosen", mode: "markers",
      marker: { size: 18, symbol: "circle-open", color: "black", line: { width: 2.5 } } },
  ];
  const padded = (values) => {
    const [low, high] = [Math.min(...values), Math.max(...values)];
    const margin = 0.11 * (high - low || Math.abs(high) || 1);
    return { range: [low - margin, high + margin] };
  };
  const heights = [...traces[0].y, ...traces[1].y];
  return draw("front", traces, {
    height: 350, hovermode: "closest",
    xaxis: numberAxis(`Emission (${mass})`, padded(traces[0].x)), yaxis: numberAxis(`${capitalised(words.noun)} (${money})`, padded(heights)),
  });
}

// Blocks go by position, since time stamps repeat when clocks change and labels may be any text.
const blockLabels = content.blockStarts.map((start) => asText(content.periods[start]));
const blocks = blockLabels.map((_, at) => `#${at}`);

function periodAxis(id) {
  const { title, ticks } = content.timeAxis;
  const room = byId(id).clientWidth - (id === "commitment" ? 300 : 100);
  const fits = ({ labels }) => labels.length * (8 * Math.max(...labels.map((label) => label.length)) + 16) <= room;
  const { at, labels } = ticks.find(fits) ?? ticks.at(-1);
  return {
    type: "category", title: { text: title, standoff: 8 }, tickvals: at.map((block) => blocks[block]), ticktext: labels.map(asText),
    labelalias: Object.fromEntries(blocks.map((block, at) => [block, blockLabels[at]])),
    ticks: "outside", tickangle: 0, automargin: true, showgrid: false, range: [-0.5, blocks.length - 0.5],
  };
}

const bars = (name, y, color, hatch = "") => ({
  type: "bar", name, x: blocks, y, marker: { color, line: { width: 0 }, pattern: { shape: hatch, fgcolor: "white", bgcolor: color } },
});
const steps = (name, y, color, dash = "solid") => ({
  name, x: blocks, y, mode: blocks.length > 1 ? "lines" : "markers", marker: { color, size: 9 },
  line: { color, dash, shape: "hvh", width: blocks.length > 100 ? 1.2 : 2 },
});

async function chartsOf(index) {
  const rows = await unpack(content.charts[index].split(" ")[0], blocks.length);
  const [[revenue, emission], costs, [bought], layers] = [2, content.costs.length, 1, content.layers.length].map((count) => rows.splice(0, count));
  return { revenue, emission, costs, bought, layers, on: rows };
}

function drawSchedule(own, best) {
  const byPeriod = (id, more) => ({ xaxis: periodAxis(id), hovermode: "x unified", bargap: blocks.length > 60 ? 0 : 0.12, ...more });
  const stack = content.layers.map(({ name, colour, hatch }, at) => bars(asText(name), own.layers[at], colour, hatch));
  if (own.bought.some(Boolean)) stack.push(bars("Bought", own.bought, "#bbb", "x"));
  if (content.demand.some((value) => value !== null)) stack.push(steps(content.demandName, content.demand, "black"));
  const total = (charts) => blocks.map((_, t) => charts.layers.reduce((sum, layer) => sum + layer[t], 0));
  if (!isCost) stack.push(steps("Output at BPC", total(best), colours.grey, "dot"));
  if (!isCost) stack.push({ ...steps("Price", content.price, "black"), yaxis: "y2", showlegend: false });

  const profit = own.revenue.map((revenue, t) => own.costs.reduce((left, cost) => left - cost[t], revenue));
  const accounts = content.costs.map(({ name, colour }, at) => bars(name, own.costs[at], colour));
  if (!isCost) accounts.push(steps("Revenue", own.revenue, "black"), { ...bars("Profit", profit, colours.blue), yaxis: "y2", showlegend: false });
  // Where nothing is earned there is no price and no profit, and no panel for them.
  const underPanel = (title, panel) => ({
    hoversubplots: "axis", yaxis: numberAxis(title, { domain: [0, isCost ? 1 : 0.7], rangemode: "tozero" }),
    ...(isCost ? {} : { yaxis2: numberAxis(panel, { domain: [0.76, 1] }) }),
  });
  const emissions = [bars("This point", own.emission, colours.light), steps("BPC", best.emission, "black", "dot")];
  return Promise.all([
    draw("dispatch", stack, byPeriod("dispatch", {
      height: 440, barmode: "stack", ...underPanel("Power (MW)", `Price (${money}/MWh)`),
    })),
    drawCommitment(own.on),
    draw("money", accounts, byPeriod("money", {
      height: 440, barmode: "relative", ...underPanel(`${isCost ? "Cost" : "Amount"} (${money}/h)`, `Profit (${money}/h)`),
    })),
    draw("emission", emissions, byPeriod("emission", { height: 440, yaxis: numberAxis(`Emission (${mass}/h)`, { rangemode: "tozero" }) })),
  ]);
}

async function drawCommitment(everyUnit) {
  const used = content.units.flatMap((_, u) => (everyUnit[u].some(Boolean) ? [u] : []));
  const idle = content.units.filter((_, u) => !everyUnit[u].some(Boolean));
  const listed = idle.length > 30 ? `${idle.slice(0, 30).join(", ")} and ${idle.length - 30} more` : idle.join(", ");
  byId("idle").textContent = !used.length ? "No unit runs." : idle.length ? `Idle throughout, and not shown: ${listed}.` : "";
  byId("commitment").hidden = !used.length;
  if (!used.length) return;

  const on = used.map((u) => everyUnit[u]);
  const names = used.map((u) => asText(content.units[u]));
  const lost = await Promise.all(content.unavailable.map(async (kind) => {
    const shares = await unpack(kind.shares, blocks.length);
    return { ...kind, shares: used.map((u) => shares[u]) };
  }));
  const state = (percent) => (content.blockSummary ? `on ${percent} % of the time` : percent ? "on" : "off");
  const losses = (row, t) => lost.filter(({ shares }) => shares[row][t])
    .map(({ name, shares }) => `<br>${name}: ${fixed(100 * shares[row][t], 0)} % of capacity`).join("");
  const traces = [{
    type: "heatmap", x: blocks, y: used.map((_, row) => row), z: on, zmin: 0, zmax: 100, xgap: blocks.length > 60 ? 0 : 1, ygap: 2,
    colorscale: [[0, colours.grid], [1, colours.blue]], hoverinfo: "text",
    text: on.map((cells, row) => cells.map((percent, t) => `${names[row]}<br>${blockLabels[t]}: ${state(percent)}${losses(row, t)}`)),
    showscale: Boolean(content.blockSummary), colorbar: { title: { text: "Time on (%)" }, thickness: 12, lenmode: "pixels", len: 160, y: 1, yanchor: "top" },
  }];
  // An outage or a derating covers as much of the row's height as it takes of the capacity.
  const covered = on.map((cells) => cells.map(() => 0));
  for (const { name, colour, shares } of lost) {
    const cells = shares.flatMap((values, row) => values.flatMap((share, t) => (share ? [{ row, t, share }] : [])));
    const base = cells.map(({ row, t, share }) => row - 0.45 + 0.9 * ((covered[row][t] += share) - share));
    const [x, y] = [cells.map(({ t }) => blocks[t]), cells.map(({ share }) => 0.9 * share)];
    if (cells.length) traces.push({ ...bars(capitalised(name), y, colour), x, base, width: 1, hoverinfo: "skip" });
  }
  const key = traces.length > 1 ? 28 : 0;
  return draw("commitment", traces, {
    height: 80 + key + used.length * (used.length > 30 ? 14 : 22), margin: { l: 60, r: 16, t: 8 + key, b: 44 }, showlegend: key > 0,
    barmode: "overlay", bargap: 0, uirevision: String(used), xaxis: { ...periodAxis("commitment"), uirevision: "kept" },
    yaxis: { tickvals: traces[0].y, ticktext: names, range: [used.length - 0.5, -0.5], automargin: true, showgrid: false, zeroline: false, tickfont: { size: 11 } },
  });
}
